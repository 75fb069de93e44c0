package pmu

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// machineWith builds a machine from pairs of a path and its text. A path that
// does not begin with proc/ is within the folder of PMUs.
func machineWith(files ...string) *Machine {
	root := fstest.MapFS{}
	for i := 0; i < len(files); i += 2 {
		path := files[i]
		if !strings.HasPrefix(path, "proc/") {
			path = sysfs.DevicesDir + "/" + path
		}
		root[path] = &fstest.MapFile{Data: []byte(files[i+1] + "\n")}
	}
	return NewMachine(root)
}

func hybridMachine() *Machine {
	return machineWith(
		"cpu_core/type", "4", "cpu_core/cpus", "0-3", "cpu_core/format/event", "config:0-7,32-35",
		"cpu_core/format/ldlat", "config1:0-15", "cpu_core/format/broken", "config:9-3",
		"cpu_core/events/mem-loads", "event=0xcd,ldlat=3", "cpu_core/events/open", "event=1,ldlat=?",
		"cpu_atom/type", "10", "cpu_atom/cpus", "4-7", "cpu_atom/format/event", "config:0-7",
		"cpu_atom/events/mem-loads", "event=0xd0",
		"power/type", "23", "power/cpumask", "0", "power/events/energy-pkg",
		"config=2", "power/events/ticks", "config=3",
		"power/events/energy-pkg.scale", "0.25", "power/events/energy-pkg.unit", "Joules",
		"msr/type", "9", "msr/events/ticks", "config=0", "msr/events/heat", "config=7", "msr/events/heat.snapshot", "1",
	)
}

func parseGroup(t testing.TB, m *Machine, text string) Group {
	t.Helper()
	groups, err := m.Parse(text)
	require.NoError(t, err)
	require.Len(t, groups, 1)
	return groups[0]
}

func parseOne(t *testing.T, m *Machine, text string) Event {
	t.Helper()
	g := parseGroup(t, m, text)
	require.Len(t, g, 1)
	return g[0]
}

func names(groups []Group) string {
	var all [][]string
	for _, g := range groups {
		var one []string
		for _, e := range g {
			one = append(one, e.Name)
		}
		all = append(all, one)
	}
	return fmt.Sprint(all)
}

func TestSplit(t *testing.T) {
	for list, want := range map[string][]string{
		" a , {b,c}:u,d ":                   {"a", "{b,c}:u", "d"},
		"cpu/a=1,b/u,{cpu/c,d/,e}":          {"cpu/a=1,b/u", "{cpu/c,d/,e}"},
		"mem:0x10/8:w, mem:0x20/4,cpu/a,b/": {"mem:0x10/8:w", "mem:0x20/4", "cpu/a,b/"},
		"cpu/name='a/b,{'/,c":               {"cpu/name='a/b,{'/", "c"},
		"msr/tsc,cycles":                    {"msr/tsc", "cycles"},
		"a,,b":                              {"a", "", "b"},
	} {
		got, err := Split(list)
		assert.NoError(t, err, list)
		assert.Equal(t, want, got, list)
	}
	for _, list := range []string{"", " ", "{a,b", "a},{b", strings.Repeat("a", 16<<10+1)} {
		_, err := Split(list)
		require.ErrorIs(t, err, ErrSyntax)
		assert.Less(t, len(err.Error()), 400)
	}
}

func TestNames(t *testing.T) {
	for list, want := range map[string]string{
		"cycles, { faults , cs }":                          "[[cycles] [faults cs]]",
		"{cycles:k,faults:u,cpu_core/event=1/,mem:8/8}:u":  "[[cycles:ku faults:u cpu_core/event=1/u mem:8/8:u]]",
		"cpu_core/event=1,name='a,b'/u,cycles/name=ticks/": "[[a,b] [ticks]]",
		"mem:0x10/8:w/name=hits/u":                         "[[hits]]",
	} {
		groups, err := hybridMachine().Parse(list)
		assert.NoError(t, err, list)
		assert.Equal(t, want, names(groups))
	}
}

func TestGroupModifiersAddToTheMembers(t *testing.T) {
	g := parseGroup(t, machineWith(), "{cycles:k,instructions}:u")
	levels := func(a Attr) [3]bool { return [3]bool{a.ExcludeUser, a.ExcludeKernel, a.ExcludeHV} }
	assert.Equal(t, [3]bool{false, false, true}, levels(g[0].Attrs[0]))
	assert.Equal(t, [3]bool{false, true, true}, levels(g[1].Attrs[0]))
}

func TestBadEventsDoNotSpoilTheRest(t *testing.T) {
	groups, err := machineWith().Parse("{cycles,bogus,instructions}:u,{nope},faults,cs:z")
	assert.Equal(t, "[[cycles:u instructions:u] [faults]]", names(groups))
	var failed []string
	for _, one := range joined(t, err) {
		failed = append(failed, one.Event)
	}
	assert.Equal(t, []string{"bogus:u", "nope", "cs:z"}, failed)
}

func joined(t *testing.T, err error) []*EventError {
	var all interface{ Unwrap() []error }
	require.ErrorAs(t, err, &all)
	var errs []*EventError
	for _, e := range all.Unwrap() {
		one, ok := errors.AsType[*EventError](e)
		require.True(t, ok)
		errs = append(errs, one)
	}
	return errs
}

func TestHybridEncodings(t *testing.T) {
	m := hybridMachine()
	for event, want := range map[string]string{
		"instructions":           "cpu_core 0 0x400000001, cpu_atom 0 0xa00000001",
		"LLC-load-misses":        "cpu_core 3 0x400010002, cpu_atom 3 0xa00010002",
		"r1a8":                   "cpu_core 4 0x1a8, cpu_atom 10 0x1a8",
		"Mem-Loads":              "cpu_core 4 0xcd, cpu_atom 10 0xd0",
		"cpu_core/event=0x1a0/":  "cpu_core 4 0x1000000a0",
		"cpu_core/open,ldlat=2/": "cpu_core 4 0x1",
		"faults":                 "software 1 0x2",
		"energy-pkg":             "power 23 0x2",
	} {
		var got []string
		for _, a := range parseOne(t, m, event).Attrs {
			got = append(got, fmt.Sprintf("%s %d %#x", a.PMU, a.Type, a.Config))
		}
		assert.Equal(t, want, strings.Join(got, ", "), event)
	}
}

func TestParseErrorsGiveCauseAndRemedy(t *testing.T) {
	m := hybridMachine()
	for _, c := range []struct {
		list string
		kind error
		says string
	}{
		{"cylces", ErrUnknownEvent, "cylces cannot be counted: no event has this name; did you mean cycles?"},
		{"CYCLES", ErrUnknownEvent, "did you mean cycles?"},
		{"l1-dcache-load-miss", ErrUnknownEvent, "did you mean L1-dcache-load-misses?"},
		{"mem_loads", ErrUnknownEvent, "did you mean mem-loads?"},
		{"zzzzzz", ErrUnknownEvent, "use a generic name"},
		{"energy-pkg.scale", ErrUnknownEvent, "no event has this name"},
		{"ticks", ErrUnknownEvent, "both msr and power"},
		{"cpu/event=1/", ErrUnknownEvent, "use cpu_core or cpu_atom"},
		{"powr/energy-pkg/", ErrUnknownEvent, "did you mean power?"},
		{"cpu_core/evnt=1/", ErrUnknownEvent, "did you mean event?"},
		{"cpu_core/event=0x1000/", ErrSyntax, "12-bit term event; use at most 0xfff"},
		{"cpu_core/open/", ErrSyntax, "add ldlat=NUMBER"},
		{"cpu_core/open,mem-loads/", ErrSyntax, "both events"},
		{"cpu_core/cycles,ldlat=1/", ErrSyntax, "takes no terms"},
		{"cpu_core/broken=1/", ErrNotSupported, `format/broken holds "config:9-3"`},
		{"cycles/period=1/", ErrSyntax, "only the term name="},
		{"cycles/name=''/", ErrSyntax, "name is empty"},
		{"cycles:", ErrSyntax, "nothing follows"},
		{"cycles,", ErrSyntax, "extra comma"},
		{"{}", ErrSyntax, "empty"},
		{"{{cycles}}", ErrSyntax, "do not nest"},
		{"{cycles}u", ErrSyntax, "only modifiers"},
		{"mem:8/0", ErrSyntax, "not a length"},
		{"a\x1b[2J\nb", ErrUnknownEvent, `"a\x1b[2J\nb" cannot`},
	} {
		_, err := m.Parse(c.list)
		assert.ErrorIs(t, err, c.kind, c.list)
		assert.ErrorContains(t, err, c.says)
	}
	_, err := machineWith("proc/cpuinfo", "flags : fpu hypervisor").Parse("cpu/event=1/")
	assert.ErrorIs(t, err, ErrNoPMU)
	assert.ErrorContains(t, err, "this virtual machine has no PMU")
}

func TestLayOut(t *testing.T) {
	m := hybridMachine()
	parts, err := layout.Place(m.tree, Process().inner, parseGroup(t, m, "{cycles,faults,cpu_core/event=1/}").inner())
	require.Nil(t, err)
	var got []string
	for i, part := range parts {
		for _, e := range part.Members {
			got = append(got, fmt.Sprint(i, " ", e.PMU, " ", e.Slot))
		}
	}
	assert.Equal(t, []string{"0 cpu_core 0", "0 software 1", "0 cpu_core 2", "1 cpu_atom 0", "1 software 1"}, got)

	for event, says := range map[string]string{
		"energy-pkg": "whole CPUs", "heat": "momentary", "cs:u": "only in the kernel",
	} {
		_, err := m.Open(Process(), parseGroup(t, m, "{faults,"+event+"}"))
		assert.ErrorIs(t, err, ErrNotSupported)
		assert.ErrorContains(t, err, event+" cannot be counted")
		assert.ErrorContains(t, err, says)
	}
	for _, g := range []Group{nil, {{Name: "blank"}}} {
		_, err := m.Open(Process(), g)
		assert.Error(t, err)
	}
}

func TestMachineIsSafeToShare(t *testing.T) {
	m := hybridMachine()
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			groups, _ := m.Parse("mem-loads,cycles,bogus")
			assert.Len(t, groups, 2)
		})
	}
	wg.Wait()
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"cycles:u,{r1a8,faults:k}:p", "cpu_core/mem-loads,ldlat=0x1e,name='a,b'/uD", "mem:0x10/8:rw:u",
		"{mem:8/name=x/,L1-dcache-load-misses}", "power/energy-pkg/,{a/}/", "cpu_atom/r0x1/,cpu_atom/cycles/",
	} {
		f.Add(seed)
	}
	m := hybridMachine()
	f.Fuzz(func(t *testing.T, list string) { checkAnyList(t, m, list) })
}

// checkAnyList checks what holds for every list, however bad.
func checkAnyList(t *testing.T, m *Machine, list string) {
	groups, err := m.Parse(list)
	if err == nil {
		require.NotEmpty(t, groups)
	} else {
		for _, e := range joined(t, err) {
			require.NotContains(t, e.Error(), "\n")
			require.NotContains(t, e.Error(), "\x1b")
		}
	}
	// An event's name, unless a term gave it, spells that same event.
	for _, g := range groups {
		for _, e := range g {
			require.NotEmpty(t, e.Attrs)
			if !strings.Contains(list, "name") {
				require.Equal(t, e, parseOne(t, m, e.Name))
			}
		}
	}
}
