package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
)

// referenceRoot unpacks a reference machine, less the CPUs' topology.
func referenceRoot(t *testing.T, tree string) string {
	files := testenv.Tree(t, testenv.Shared(t, "data/pmu/sysfs/"+tree+".txtar"))
	maps.DeleteFunc(files, func(name string, _ *fstest.MapFile) bool { return strings.Contains(name, "/topology/") })
	root := t.TempDir()
	require.NoError(t, os.CopyFS(root, files))
	return root
}

// catalogFor returns the reference catalog of a tree's vendor.
func catalogFor(t *testing.T, tree string) string {
	if strings.HasPrefix(tree, "intel") {
		return testenv.Shared(t, "data/pmu/intel")
	}
	return testenv.Shared(t, "data/pmu/linux")
}

// oracleRows returns the rows of a reference table, by column name.
func oracleRows(t *testing.T, name string) []map[string]string {
	return testenv.Table(t, testenv.Shared(t, "data/pmu/oracle/"+name+".tsv"))
}

// checkEncodings runs pmu encode on the rows' events and compares what it prints.
func checkEncodings(t *testing.T, root, catalog string, rows []map[string]string) {
	args := []string{"pmu", "encode", "-root", root, "-catalog", catalog, "-format", "json"}
	want := statusFine
	for _, row := range rows {
		if modifier := row["modifier"]; modifier != "" && modifier != "-" {
			row["event"] += ":" + modifier
		}
		args = append(args, row["event"])
		if row["result"] == "error" {
			want = statusTrouble
		}
	}
	got := tpbstat(t, args...)
	assert.Equal(t, want, got.status, got.stderr)
	var attrs []map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &attrs))
	byEvent := map[string][]map[string]json.RawMessage{}
	for _, a := range attrs {
		var event string
		require.NoError(t, json.Unmarshal(a["event"], &event))
		byEvent[event] = append(byEvent[event], a)
	}
	for _, row := range rows {
		attrs := byEvent[row["event"]]
		require.NotEmpty(t, attrs, row["event"])
		a := attrs[0] // the first box; only core types come in any order
		ofPMU := func(a map[string]json.RawMessage) bool { return string(a["pmu"]) == `"`+row["pmu"]+`"` }
		if i := slices.IndexFunc(attrs, ofPMU); i > 0 && strings.HasPrefix(row["pmu"], "cpu_") {
			a = attrs[i]
		}
		checkEncoding(t, row, a)
	}
}

func checkEncoding(t *testing.T, row map[string]string, a map[string]json.RawMessage) {
	if row["result"] == "error" {
		assert.Len(t, a, 2, row["event"])
		assert.NotEmpty(t, a["error"], row["event"])
		return
	}
	if !assert.Empty(t, string(a["error"]), row["event"]) {
		return
	}
	truth := map[string]string{"0": "false", "1": "true"}
	for _, key := range []string{"exclude_user", "exclude_kernel", "exclude_hv"} {
		assert.Equal(t, truth[row[key]], string(a[key]), "%s of %s", key, row["event"])
	}
	assert.Equal(t, row["type"], string(a["type"]), row["event"])
	for _, key := range []string{"pmu", "config", "config1", "config2"} {
		// The length of an instruction breakpoint in the table is amd64's.
		if row[key] != "" && (key != "config2" || row["bp_type"] != "4" || runtime.GOARCH == "amd64") {
			assert.Equal(t, `"`+row[key]+`"`, string(a[key]), "%s of %s", key, row["event"])
		}
	}
}

func TestEncodingsMatchTheOracles(t *testing.T) {
	terms := oracleRows(t, "perf-terms")
	checked := 0
	for model, tree := range map[string]string{
		"skx": "intel-skx-2s", "icx": "intel-icx-2s", "spr": "intel-spr-2s", "adl": "intel-adl-hybrid",
		"zen3": "amd-zen3", "zen4": "amd-zen4", "zen5": "amd-zen5",
		"n1": "neoverse-n1", "n2": "neoverse-n2", "v2": "neoverse-v2", "kunpeng920": "kunpeng920-2s",
	} {
		own := slices.DeleteFunc(slices.Clone(terms),
			func(row map[string]string) bool { return row["machine"] != tree })
		checked += len(own)
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			root := referenceRoot(t, tree)
			catalog := catalogFor(t, tree)
			checkEncodings(t, root, catalog, append(oracleRows(t, "events-"+model), own...))
			if arch, ok := map[string]string{"zen4": "x86", "n2": "arm64"}[model]; ok {
				checkEncodings(t, root, filepath.Join(catalog, arch), oracleRows(t, "events-"+model))
			}
		})
	}
	assert.Len(t, terms, checked)

	root := t.TempDir()
	files := fstest.MapFS{}
	for name, text := range map[string]string{
		"software/type": "1", "msr/type": "9", "msr/format/event": "config:0-63", "msr/events/tsc": "event=0x00",
	} {
		files["sys/bus/event_source/devices/"+name] = &fstest.MapFile{Data: []byte(text)}
	}
	require.NoError(t, os.CopyFS(root, files))
	checkEncodings(t, root, "", oracleRows(t, "perf-generic"))
}

func TestPMUList(t *testing.T) {
	for tree, want := range map[string][]string{
		"intel-skx-2s":     {"cpu,4,core,yes,yes,", ",4,3,2,cores of Intel"},
		"intel-spr-2s":     {",8,4,2,cores of Intel", "uncore_mdf,,uncore,no,no,", ",4,0,2,last-level cache"},
		"intel-adl-hybrid": {",8,4,2,performance", ",6,3,2,efficiency", "cpu_atom,10,core,yes,no,"},
		"amd-zen4":         {",6,0,1,cores of AMD", "unknown,unknown,1,last-level cache"},
		"kunpeng920-2s":    {",12,1,", "hisi_sccl1_ddrc0"},
	} {
		got := tpbstat(t, "pmu", "list", "-root", referenceRoot(t, tree), "-catalog", catalogFor(t, tree), "-format",
			"csv")
		assert.Empty(t, got.stderr)
		for _, text := range want {
			assert.Contains(t, got.stdout, text)
		}
	}
}

func TestPMUEvents(t *testing.T) {
	t.Setenv("TPB_CATALOG", catalogFor(t, "amd-zen4"))
	got := tpbstat(t, "pmu", "events", "-root", referenceRoot(t, "amd-zen4"), "-format", "json", "UMC_MEM_CLK")
	assert.JSONEq(t,
		`{"version":1,"events":[{"name":"umc_mem_clk","pmu":"amd_umc","description":"Number of memory clock cycles."}]}`, got.stdout)

	got = tpbstat(t, "pmu", "events", "-catalog=", "-format", "csv", "page-faults", "software")
	assert.Contains(t, got.stdout,
		"page-faults,software,"+yesOrNo(strings.HasPrefix(examineEvent("page-faults"), "yes"))+",Page faults\n")
}

func TestPMUBadUsage(t *testing.T) {
	inFolder(t, map[string]string{"a.json": "[]"})
	for args, want := range map[string]string{
		"encode": "name an event", "list x": "no arguments", "list -root .": "sys and proc",
		"encode -catalog a.json cycles": "not a folder",
	} {
		got := tpbstat(t, strings.Fields("pmu "+args)...)
		assert.Equal(t, statusTrouble, got.status, args)
		assert.Contains(t, got.stderr, want)
	}
}

func TestFetchTakesOnlyThisCPUsFiles(t *testing.T) {
	for tree, want := range map[string]struct {
		model string
		files int
	}{"intel-adl-hybrid": {"adl", 5}, "amd-zen4": {"zen4", 11}, "neoverse-n1": {"n1", 19}} {
		for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
			t.Setenv(name, t.TempDir())
		}
		server := httptest.NewServer(http.FileServer(http.Dir(catalogFor(t, tree))))
		t.Cleanup(server.Close)
		root := referenceRoot(t, tree)
		got := tpbstat(t, "pmu", "fetch", "-root", root, "-from", server.URL)
		require.Contains(t, got.stdout, fmt.Sprint("fetched ", want.files, " files"), got.stderr)
		cache, err := pmu.CacheDir()
		require.NoError(t, err)
		metrics, err := fs.Glob(os.DirFS(cache), "*/metrics")
		require.NoError(t, err)
		assert.Empty(t, metrics)
		checkEncodings(t, root, cache, oracleRows(t, "events-"+want.model))
	}
}
