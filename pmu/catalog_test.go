package pmu

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/catalog"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// unseenIntel is a model that no vendor's file lists.
func unseenIntel() *Machine {
	files := []string{
		"proc/cpuinfo", "processor: 0\nvendor_id: GenuineIntel\ncpu family: 19\nmodel: 250\nstepping: 11",
		"cpu/type", "4", "cpu/format/event", "config:0-7", "cpu/format/umask", "config:8-15",
		"cpu/format/cmask", "config:24-31", "cpu/format/offcore_rsp",
		"config1:0-63", "cpu/events/slots", "event=0,umask=4",
	}
	for i, box := range []string{"uncore_cha_2", "uncore_cha_10", "uncore_cha_free_running_0"} {
		files = append(files, box+"/type", fmt.Sprint(20+i), box+"/cpumask", "0",
			box+"/format/event", "config:0-7,21", box+"/format/umask", "config:8-15,32-57")
	}
	return machineWith(files...)
}

const (
	unseenMap = "Family-model,Version,Filename,EventType\n" +
		"GenuineIntel-19-F,V1,/no.json,core\nGenuineIntel-19-(,V1,/no.json,core\n" +
		"GenuineIntel-19-FA-[0-9],V1,/no.json,core\nGenuineIntel-19-FA-[AB],V1,/X/core.json,core\n" +
		"GenuineIntel-19-FA,V1,/X/uncore.json,uncore\n"
	unseenCore = `[
{"EventName": "BAD.NUMBER", "EventCode": "0xZZ"},
{"EventName": "BAD.COMMA" , "EventCode": "1" "UMask": "2"},
{"EventName": "BAD.QUOTE", "EventCode": "1
},
{"EventName": "BAD.WIDTH", "EventCode": "0x100"},
{"EventName": "BAD.CODE", "UMask": "1"},
{"EventName": "BAD.MSR", "EventCode": "1", "MSRIndex": "0x999", "MSRValue": "1"},
{"BriefDescription": "a \"}\" {", "EventName": "GOOD.ONE", "EventCode": "0xB7, 0xBB", "UMask": 1, "CounterMask": "10",
 "MSRIndex": "0x1a6,0x1a7", "MSRValue": "0X10001", "Errata": null, "More": {"a": [1]}}
]`
	unseenUncore = `{"Header": {}, "Events": [
{"EventName": "UNC_WIDE", "Unit": "CHA", "EventCode": "0x35", "ExtSel": "1", "UMask": "0x01", "UMaskExt": "0xC8"},
{"EventName": "UNC_ABSENT", "Unit": "MDF", "EventCode": "1"}]}`
)

func folderOf(files ...string) fstest.MapFS {
	dir := fstest.MapFS{}
	for pair := range slices.Chunk(files, 2) {
		dir[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return dir
}

func unseenCatalog() fstest.MapFS {
	return folderOf("mapfile.csv", unseenMap, "X/core.json", unseenCore, "X/uncore.json", unseenUncore)
}

// encodingOf returns an event's attrs, or its error.
func encodingOf(m *Machine, event string) string {
	groups, err := m.Parse(event)
	if err != nil {
		return err.Error()
	}
	var attrs []string
	for _, a := range groups[0][0].Attrs {
		attrs = append(attrs, fmt.Sprintf("%s %#x %#x", a.PMU, a.Config, a.Config1))
	}
	return strings.Join(attrs, ", ")
}

func TestCatalogOfAnUnseenCPU(t *testing.T) {
	m := unseenIntel().WithCatalog(unseenCatalog())
	for event, want := range map[string]string{
		"good.one:u":            "cpu 0xa0001b7 0x10001",
		"Good.One/cmask=1/":     "cpu 0x10001b7 0x10001",
		"cpu/GOOD.ONE,cmask=0/": "cpu 0x1b7 0x10001",
		"unc_wide":              "uncore_cha_2 0xc800200135 0x0, uncore_cha_10 0xc800200135 0x0",
		"cha/event=1/":          "uncore_cha_2 0x1 0x0, uncore_cha_10 0x1 0x0",
		"cpu/unc_wide/":         "the PMU cpu has no event",
		"UNC_ABSENT":            "uncore_mdf, which this machine lacks",
		"GOOD.OEN":              "did you mean GOOD.ONE?",
		"BAD.NUMBER":            "X/core.json is unusable: EventCode is 0xZZ",
		"BAD.COMMA":             "not valid JSON",
		"BAD.QUOTE":             "not valid JSON",
		"BAD.WIDTH":             "too large for the 8-bit term",
		"BAD.CODE":              "no EventCode",
		"BAD.MSR":               "register 0x999",
	} {
		assert.Contains(t, encodingOf(m, event), want)
	}
	assert.True(t, parseOne(t, m, "unc_wide").MachineWide)
	assert.False(t, parseOne(t, m, "good.one").MachineWide)
	assert.Contains(t, encodingOf(unseenIntel(), "GOOD.ONE"), "run `tpbstat pmu fetch`")
}

func TestCatalogAsPeopleSaveIt(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{nil, binary.LittleEndian, binary.BigEndian} {
		dir := unseenCatalog()
		for _, f := range dir {
			text := "\ufeff" + strings.ReplaceAll(string(f.Data), "\n", "\r\n")
			f.Data = []byte(text)
			if order != nil {
				f.Data = nil
				for _, unit := range utf16.Encode([]rune(text)) {
					f.Data = order.AppendUint16(f.Data, unit)
				}
			}
		}
		m := unseenIntel().WithCatalog(dir)
		assert.NoError(t, m.CheckCatalog())
		assert.Equal(t, "cpu 0xa0001b7 0x10001", encodingOf(m, "GOOD.ONE"))
	}
}

func TestABadFileSpoilsOnlyItself(t *testing.T) {
	for content, want := range map[string]string{"<html>": "not JSON", unseenCore[:60]: "cut short"} {
		m := unseenIntel().WithCatalog(folderOf("mapfile.csv", unseenMap,
			"X/core.json", content, "X/uncore.json", unseenUncore))
		assert.Len(t, parseOne(t, m, "UNC_WIDE").Attrs, 2)
		assert.Contains(t, encodingOf(m, "GOOD.ONE"), want)
		assert.ErrorContains(t, m.CheckCatalog(), "X/core.json")
	}
	assert.Contains(t, encodingOf(unseenIntel().WithCatalog(folderOf("mapfile.csv", "")), "A.B"),
		"GenuineIntel-19-FA-B")
}

func TestLinuxCopyOfIntelsFiles(t *testing.T) {
	m := unseenIntel().WithCatalog(folderOf(
		"x86/mapfile.csv", "GenuineIntel-19-F[[:xdigit:]],v1,first,core\nGenuineIntel-19-FA,v1,second,core",
		"x86/first/a.json",
		`[{"EventName":"INST_RETIRED.ANY","UMask":"0x1"}, {"EventName":"CPU_CLK_UNHALTED.REF_TSC","UMask":"0x3"},
			{"EventName":"LLC.READS","Unit":"CHA","EventCode":"0x35","Filter":"config1=0x40","ScaleUnit":"64Bytes"}]`))
	assert.Equal(t, "cpu 0xc0 0x0", encodingOf(m, "inst_retired.any"))
	assert.Equal(t, "cpu 0x300 0x0", encodingOf(m, "cpu_clk_unhalted.ref_tsc"))
	e := parseOne(t, m, "llc.reads")
	assert.Equal(t, "0x40 64 Bytes", fmt.Sprintf("%#x %v %s", e.Attrs[1].Config1, e.Scale, e.Unit))
}

func TestEachArmCoreTypeHasItsOwnFiles(t *testing.T) {
	const core = "processor: %d\nCPU implementer: 0x41\nCPU variant: 0x2\nCPU part: %s\nCPU revision: 1\n\n"
	m := machineWith("proc/cpuinfo", fmt.Sprintf(core+core, 0, "0xd05", 1, "0xd0b"),
		"little/type", "8", "little/cpus", "0", "little/format/event", "config:0-15",
		"big/type", "9", "big/cpus", "1", "big/format/event", "config:0-15",
	).WithCatalog(folderOf("mapfile.csv", "0x00000000410fd050,v1,a55,core\n0x00000000410fd0b0,v1,a76,core",
		"common.json", `[{"EventName":"BOTH","EventCode":"0x11"},{"EventName":"NEITHER","EventCode":"1"}]`,
		"a55/a.json", `[{"ArchStdEvent":"BOTH"}]`, "a76/a.json",
		`[{"ArchStdEvent":"BOTH","EventCode":"0x12"},{"ArchStdEvent":"LOST"}]`))
	assert.Equal(t, "little 0x11 0x0, big 0x12 0x0", encodingOf(m, "both"))
	assert.Contains(t, encodingOf(m, "neither"), "no event has this name")
	assert.Contains(t, encodingOf(m, "lost"), "standard event LOST")
	cpu, err := m.CPU()
	require.NoError(t, err)
	assert.Equal(t, "0x00000000412fd051", cpu.String())
}

// A spyFS records what is opened.
type spyFS struct {
	dir    fs.FS
	opened []string
}

func (s *spyFS) Open(name string) (fs.File, error) {
	s.opened = append(s.opened, name)
	return s.dir.Open(name)
}

func TestOnlyWhatIsNeededIsRead(t *testing.T) {
	spy := &spyFS{dir: unseenCatalog()}
	m := unseenIntel().WithCatalog(spy)
	parseGroup(t, m,
		"{cycles,LLC-loads,faults,r1a8,slots,cpu/slots,cmask/,slots/cmask=1/,cycles/name=c/,uncore_cha/event=1/,mem:8}")
	assert.Empty(t, spy.opened)
	parseGroup(t, m, "{good.one,good.one:u}")
	assert.Equal(t, []string{"mapfile.csv", "X/core.json"}, spy.opened)
}

func TestInstalledSources(t *testing.T) {
	if runtime.GOOS != "linux" || testenv.Emulated() {
		t.Skip("the stand-in for perf is a shell script, and the cache is placed as on Linux")
	}
	const details = "\nList of pre-defined events:\n\nuncore cache:\n  unc_x   \n" +
		"       [Two\n        lines]\n        uncore_cha_2/event=0x35,(null)=0x3/ \n" +
		"  ocr\n        cpu/event=0x2a,offcore_rsp=0x1/\n"
	const list = `[{"EventName":"unc_x","BriefDescription":"Two lines",
"Encoding":"uncore_cha_2/event=0x35,period=0x3/"},
{"EventName":"ocr","Encoding":"cpu/event=0x2a,offcore_rsp=0x100000001/"}]`
	for flag, output := range map[string]string{"--json": list, "--details": details} {
		dir := t.TempDir()
		t.Setenv("PATH", dir)
		t.Setenv("XDG_CACHE_HOME", dir)
		script := fmt.Sprintf("#!/bin/sh\n: >\"$0.ran\"\n[ $2 = %s ] && echo '%s'\n", flag, output)
		require.NoError(t, os.WriteFile(filepath.Join(dir, "perf"), []byte(script), 0o755))
		require.NoError(t, os.CopyFS(filepath.Join(dir, "tpbench", "events"), unseenCatalog()))
		m := unseenIntel()
		m.tree.Root.(fstest.MapFS)[sysfs.DevicesDir+"/uncore_cha_2/format/umask"].Data = []byte("config:8-15")
		m.tree.Root.(fstest.MapFS)[sysfs.DevicesDir+"/uncore_cha_10/format/umask"].Data = []byte("config:8-15")
		m = newMachine(m.tree, catalog.Installed(m.tree))
		parseGroup(t, m, "{cycles,slots,good.one}")
		assert.NoFileExists(t, filepath.Join(dir, "perf.ran"))
		assert.Equal(t, "uncore_cha_2 0x35 0x0, uncore_cha_10 0x35 0x0", encodingOf(m, "UNC_X"), flag)
		assert.Contains(t, encodingOf(m, "ocr"),
			map[string]string{"--json": "cpu 0x2a 0x100000001", "--details": "low 32 bits"}[flag])
		assert.Equal(t, "Two lines", m.library.LookUp("unc_x")[0].Description())
	}
	t.Setenv("PATH", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	m := unseenIntel()
	m = newMachine(m.tree, catalog.Installed(m.tree))
	assert.Contains(t, encodingOf(m, "UNC_X"), "run `tpbstat pmu fetch`")
}

func TestEveryListedEventOfAPresentPMUResolves(t *testing.T) {
	machine := referenceMachines(t)
	for tree, catalog := range map[string]string{
		"intel-skx-2s": "intel", "intel-spr-2s": "intel", "intel-adl-hybrid": "intel", "intel-icx-2s": "intel",
		"amd-zen3": "linux", "amd-zen4": "linux", "amd-zen5": "linux", "kunpeng920-2s": "linux", "neoverse-n2": "linux",
	} {
		m := machine(tree).WithCatalog(os.DirFS(testenv.Shared(t, "data/pmu/"+catalog)))
		units := map[string]bool{}
		for _, p := range m.PMUs() {
			if !p.Present || units[p.Unit] {
				continue
			}
			units[p.Unit] = true
			events := slices.Collect(m.Events(p.Name))
			assert.Len(t, events, p.Events)
			for _, e := range events {
				_, err := m.Parse(p.Name + "/" + strings.Trim(strings.TrimPrefix(e.Name, p.Unit+"/"), "/") + "/")
				// Intel's entry has a UMaskExt for which the unit has no room.
				refused := tree == "intel-spr-2s" && e.Name == "UNC_IIO_NUM_TGT_MATCHED_REQ_OF_CPU"
				assert.Equal(t, refused, err != nil, "%s: %v", tree, err)
			}
		}
	}
}

func TestCountersThatAThreadCanUse(t *testing.T) {
	dir := folderOf("mapfile.csv", unseenMap, "X/core.json",
		`[{"EventName":"A","Counter":"0,1","CounterHTOff":"0,1,2,3"},
		{"EventName":"B","Counter":"Fixed counter 0"}]`)
	for smt, want := range map[[2]string]int{
		{"1", "on"}: 2, {"0", "notsupported"}: 4, {"0", "off"}: 2, {}: CountersUnknown,
	} {
		m := unseenIntel()
		for i, name := range []string{"active", "control"} {
			m.tree.Root.(fstest.MapFS)["sys/devices/system/cpu/smt/"+name] = &fstest.MapFile{Data: []byte(smt[i])}
		}
		p := m.WithCatalog(dir).PMUs()[0]
		assert.Equal(t, [2]int{want, 1}, [2]int{p.Counters, p.FixedCounters}, smt)
		assert.Equal(t, CountersUnknown, m.PMUs()[0].Counters, "without a catalog")
	}
}

func FuzzCatalog(f *testing.F) {
	f.Add(unseenMap, unseenCore, "good.one/cmask=1/u,BAD.QUOTE")
	f.Add(unseenMap, unseenUncore, "{unc_wide,cha/unc_wide/,unc_absent}")
	f.Add("GenuineIntel-19-FA,v1,X,core",
		`[{"EventName":"a","CounterType":"FREERUN","ScaleUnit":"2x"},{"ArchStdEvent":"b"}]`, "a,b")
	f.Fuzz(func(t *testing.T, mapfile, events, list string) {
		m := unseenIntel().WithCatalog(folderOf("mapfile.csv", mapfile, "X/core.json", events))
		checkAnyList(t, m, list)
		for _, p := range m.PMUs() {
			require.Len(t, slices.Collect(m.Events(p.Name)), p.Events)
		}
	})
}

// BenchmarkResolveCold resolves one name on a new Machine: a core event, and one
// from the last and largest file.
func BenchmarkResolveCold(b *testing.B) {
	files := testenv.Tree(b, testenv.Shared(b, "data/pmu/sysfs/intel-spr-2s.txtar"))
	root := b.TempDir()
	catalog := testenv.Shared(b, "data/pmu/intel")
	require.NoError(b, os.CopyFS(root, files))
	for _, name := range []string{"MEM_LOAD_RETIRED.L3_MISS", "UNC_IIO_BANDWIDTH_IN.PART1_FREERUN"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				parseGroup(b, NewMachine(os.DirFS(root)).WithCatalog(os.DirFS(catalog)), name)
			}
		})
	}
}
