package pmu

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/testenv"
)

// referenceMachines returns a function that loads the reference tree of a name.
func referenceMachines(t *testing.T) func(name string) *Machine {
	loaded := map[string]*Machine{}
	return func(name string) *Machine {
		if loaded[name] == nil {
			loaded[name] = NewMachine(testenv.Tree(t, testenv.Shared(t, "data/pmu/sysfs/"+name+".txtar")))
		}
		return loaded[name]
	}
}

// oracle returns the rows of a table of perf's encodings, by column name.
func oracle(t *testing.T, name string) []map[string]string {
	return testenv.Table(t, testenv.Shared(t, "data/pmu/oracle/"+name))
}

func checkRow(t *testing.T, m *Machine, row map[string]string) {
	t.Helper()
	event := row["event"]
	groups, err := m.Parse(event)
	if row["result"] == "error" {
		assert.Error(t, err, event)
		assert.Empty(t, groups, event)
		return
	}
	if !assert.NoError(t, err, event) || !assert.Len(t, groups[0][0].Attrs, 1, event) {
		return
	}
	a := groups[0][0].Attrs[0]
	bit := func(set bool) string {
		if set {
			return "1"
		}
		return "0"
	}
	got := map[string]string{
		"type": fmt.Sprint(a.Type), "bp_type": fmt.Sprint(a.Access), "precise_ip": fmt.Sprint(a.Precise),
		"config": fmt.Sprintf("%#x", a.Config), "config1": fmt.Sprintf("%#x", a.Config1),
		"config2":      fmt.Sprintf("%#x", a.Config2),
		"exclude_user": bit(a.ExcludeUser), "exclude_kernel": bit(a.ExcludeKernel), "exclude_hv": bit(a.ExcludeHV),
		"exclude_idle": bit(a.ExcludeIdle), "exclude_host": bit(a.ExcludeHost),
		"pinned": bit(a.Pinned), "exclusive": bit(a.Exclusive),
	}
	if a.exactGuest { // otherwise it is perf's policy, not syntax
		got["exclude_guest"] = bit(a.ExcludeGuest)
	}
	if a.Access == AccessExecute && runtime.GOARCH != "amd64" { // the table is from amd64
		delete(got, "config2")
	}
	for column, value := range got {
		assert.Equal(t, row[column], value, "%s of %s", column, event)
	}
}

func TestGenericEventsMatchPerf(t *testing.T) {
	m := machineWith("msr/type", "9", "msr/format/event", "config:0-63",
		"msr/events/tsc", "event=0x00", "software/type", "1")
	for _, row := range oracle(t, "perf-generic.tsv") {
		checkRow(t, m, row)
	}
}

func TestTermsMatchPerf(t *testing.T) {
	machine := referenceMachines(t)
	for _, row := range oracle(t, "perf-terms.tsv") {
		m := machine(row["machine"]).WithCatalog(os.DirFS(testenv.Shared(t, "data/pmu/intel")))
		checkRow(t, m, row)
	}
}

func TestWherePerfIsNotFollowed(t *testing.T) {
	machine := referenceMachines(t)
	spr, adl := machine("intel-spr-2s"), machine("intel-adl-hybrid")
	for _, event := range []string{"cpu/mem-loads,ldlat=30/", "cpu/ldlat=30,mem-loads/"} {
		assert.Equal(t, uint64(30), parseOne(t, spr, event).Attrs[0].Config1, event)
	}
	_, err := spr.Parse("cpu/event=0x3c,event=0xc0/")
	assert.ErrorIs(t, err, ErrSyntax)
	for event, config := range map[string]uint64{
		"cpu_core/cycles/": 0x400000000, "cpu_atom/cycles/": 0xa00000000,
		"cpu_atom/LLC-load-misses/": 0xa00010002, "cpu_core/L1-dcache-loads/": 0x400000000,
	} {
		assert.Equal(t, config, parseOne(t, adl, event).Attrs[0].Config, event)
	}
	_, err = adl.Parse("cpu_atom/slots/")
	assert.ErrorIs(t, err, ErrUnknownEvent)
}

func TestBareAliasCoversEveryBox(t *testing.T) {
	spr := referenceMachines(t)("intel-spr-2s")
	e := parseOne(t, spr, "CAS_COUNT_READ")
	assert.Len(t, e.Attrs, 8)
	assert.Equal(t, 64.0/(1<<20), e.Scale)
	assert.Equal(t, "MiB", e.Unit)
}
