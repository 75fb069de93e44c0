package fetch

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/pmu"
)

const events = `[{"EventName":"A","EventCode":"1"}]`

// fetchFrom serves pages on loopback, where "!" is a failure, and fetches into dir.
func fetchFrom(t *testing.T, dir string, pages map[string]string) ([]string, error) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch page, ok := pages[strings.TrimPrefix(r.URL.Path, "/top/")]; {
		case !ok:
			http.NotFound(w, r)
		case page == "!":
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			_, _ = w.Write([]byte(page))
		}
	}))
	defer server.Close()
	m := pmu.NewMachine(fstest.MapFS{
		"proc/cpuinfo": {Data: []byte("vendor_id: V\ncpu family: 6\nmodel: 1\nstepping: 0\n")},
	})
	return Catalog(t.Context(), m, server.URL+"/top", dir)
}

func TestAFailureLeavesTheCacheAlone(t *testing.T) {
	const two = "V-6-1,v1,/a.json,core\nV-6-1,v1,/b.json,uncore\n"
	for want, pages := range map[string]map[string]string{
		"neither mapfile.csv":      {},
		"does not list this CPU":   {"mapfile.csv": "V-6-2,v1,/a.json,core"},
		"b.json cannot be read":    {"mapfile.csv": two, "a.json": events},
		"503":                      {"mapfile.csv": two, "a.json": events, "b.json": "!"},
		"not JSON":                 {"mapfile.csv": two, "a.json": events, "b.json": "<html>"},
		"cut short":                {"mapfile.csv": two, "a.json": events, "b.json": events[:20]},
		"32 MiB":                   {"mapfile.csv": two, "a.json": strings.Repeat(" ", maxFile+1)},
		"over 200 files":           {"mapfile.csv": strings.Repeat(two, 101), "a.json": events, "b.json": events},
		"../a.json cannot be read": {"mapfile.csv": "V-6-1,v1,/../a.json,core", "/a.json": events},
		"leaves the folder":        {"mapfile.csv": `V-6-1,v1,..\a.json,core`, `..\a.json`: events},
	} {
		parent := t.TempDir()
		_, err := fetchFrom(t, filepath.Join(parent, "cache"), pages)
		assert.ErrorContains(t, err, want)
		left, _ := os.ReadDir(parent)
		assert.Empty(t, left, want)
	}
	_, err := Catalog(t.Context(), nil, "some/folder", t.TempDir())
	assert.ErrorContains(t, err, "not an http")
}

func TestASecondFetchReplacesTheFirst(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"old.json", "new.json"} {
		names, err := fetchFrom(t, dir, map[string]string{
			"x86/mapfile.csv": "V-6-1,v1,zen,core",
			"x86/zen/":        "<a href='/top/x86/'>../</a><a href='/top/x86/zen/" + name + "?h=main'>it</a>",
			"x86/zen/" + name: events,
		})
		require.NoError(t, err)
		assert.Equal(t, []string{"x86/zen/" + name, "x86/mapfile.csv"}, names)
		kept, _ := fs.Glob(os.DirFS(dir), "x86/zen/*")
		assert.Equal(t, names[:1], kept)
	}
}
