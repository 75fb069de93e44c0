package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/testenv"
)

// inChangedModule enters a repository whose last commit makes the changes of an archive in testdata.
func inChangedModule(t *testing.T, name string) {
	t.Helper()
	archive, err := txtar.ParseFile(filepath.Join(testenv.Root(t), "cmd/tpbstat/testdata", name))
	require.NoError(t, err)
	repo := testenv.NewRepo(t)
	for _, version := range []string{"$1", "$2"} {
		files := map[string]string{}
		for _, f := range archive.Files {
			files[f.Name] = regexp.MustCompile(`«(.*?)¦(.*?)»`).ReplaceAllString(string(f.Data), version)
		}
		repo.Commit(files)
	}
	t.Chdir(repo.Dir)
}

// explained returns the first cause of each benchmark's time, and the notes.
func explained(t *testing.T, flags ...string) (first map[string]render.JSONCause, notes string) {
	t.Helper()
	got := tpbstat(t, append([]string{"pr", "-base=HEAD^", "-layouts=1", "-db=off", "-format=json"}, flags...)...)
	var report struct {
		Notes []string
		Rows  []struct {
			Name, Unit string
			Causes     []render.JSONCause
		}
	}
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &report), got.stderr)
	first = map[string]render.JSONCause{}
	for _, row := range report.Rows {
		if name, _, _ := strings.Cut(row.Name, "-"); row.Causes != nil && row.Unit == "sec/op" {
			first[name] = row.Causes[0]
		}
	}
	return first, strings.Join(report.Notes, "\n")
}

func TestAFailureComesWithItsCause(t *testing.T) {
	inChangedModule(t, "causes.txtar")
	page := filepath.Join(t.TempDir(), "report.html")
	t.Setenv("GITHUB_ACTIONS", "true")
	got := tpbstat(t, "pr", "-base=HEAD^", "-layouts=1", "-db=off", "-time=300ms", "-pkg=./escaped", "-report="+page)
	assert.Equal(t, statusFound, got.status, got.stderr)
	const cause = "`buf` in escaped.seal now escapes to the heap, because of `last = frame` at wire.go:8, " +
		"which allocates 48 B in 1 object for each operation"
	assert.Contains(t, got.stdout, "\n  escaped/escaped.go:6: "+cause)
	assert.Regexp(t, `(?m)^::warning file=escaped/escaped.go,line=6,title=Why Escaped\S* got worse::`+cause, got.stdout)
	html, err := os.ReadFile(page)
	require.NoError(t, err)
	assert.Contains(t, string(html), "var buf [48]byte")
	assert.Contains(t, string(html), `title="escaped.seal: `)
}

func TestEachKindOfCauseIsFound(t *testing.T) {
	testenv.Slow(t)
	inChangedModule(t, "causes.txtar")
	for _, toolchain := range append([]string{"local"}, strings.Fields(os.Getenv("TPBENCH_TOOLCHAINS"))...) {
		t.Run(toolchain, func(t *testing.T) {
			t.Setenv("GOTOOLCHAIN", toolchain)
			const others = "Shared|Checked|Retained|Started|Rejected|Steeper|Ballast"
			causes, notes := explained(t, "-time=600ms", "-max=2%", "-skip="+others)
			for name, want := range map[string]render.JSONCause{
				"Bumped":  {Kind: result.DependencyCause, File: "go.mod", Line: 5, Text: "example.org/set went from v1.0.1 to v1.0.2"},
				"Inlined": {Kind: result.InliningCause, File: "inlined/inlined.go", Line: 5, Text: "no longer inlined into inlined.total"},
				"Escaped": {Kind: result.EscapeCause, File: "escaped/escaped.go", Line: 6, Text: "wire.go:8"},
				"Locked":  {Kind: result.LockCause, File: "locked/locked.go", Line: 11, Text: "waiting for a lock, at `mu.Lock()`"},
				"Framed":  {Kind: result.FrameSizeCause, File: "framed/framed.go", Line: 6, Text: "frame of framed.fill grew"},
			} {
				assertCause(t, want, causes[name], name+": "+notes)
			}
			// In 600 ms Ballast gets about four launches, which scatter too widely for a sure failure.
			causes, notes = explained(t, "-time=1500ms", "-max=2%", "-bench=Ballast", "-pkg=./ballast")
			assertCause(t, render.JSONCause{Kind: result.CollectionCause, Text: "live heap fell"}, causes["Ballast"], notes)
			assertShifts(t)
		})
	}
}

func assertCause(t *testing.T, want, got render.JSONCause, about string) {
	t.Helper()
	assert.Contains(t, got.Text, want.Text, about)
	assert.Equal(t, want, render.JSONCause{Kind: got.Kind, File: got.File, Line: got.Line, Text: want.Text}, about)
}

func assertShifts(t *testing.T) {
	t.Helper()
	_, notes := explained(t, "-time=500ms", "-max=1000%", "-bench=Retained|Started|Rejected")
	assert.Regexp(t, `Retained keeps more memory: .* to 16[.\d]* MiB`, notes)
	assert.Contains(t, notes, "Started starts more slowly: the initialization of example.com/m/started")
	assert.Contains(t, notes, "Rejected no longer runs rejected.digest")
}

// These two cost only so much as the processor makes them, so the test first asks whether they do.
func TestCausesThatDependOnTheProcessor(t *testing.T) {
	testenv.Slow(t)
	if runtime.NumCPU() < 2 {
		t.Skip("needs two processors to share a cache line")
	}
	inChangedModule(t, "causes.txtar")
	for _, toolchain := range append([]string{"local"}, strings.Fields(os.Getenv("TPBENCH_TOOLCHAINS"))...) {
		for name, want := range map[string]render.JSONCause{
			"Checked": {Kind: result.BoundsCheckCause, File: "checked/checked.go", Line: 7, Text: "new bounds checks in a loop"},
			"Shared":  {Kind: result.TypeSizeCause, File: "shared/shared.go", Line: 5, Text: "shrank from 128 to 8 bytes"},
		} {
			t.Run(toolchain+"/"+name, func(t *testing.T) {
				t.Setenv("GOTOOLCHAIN", toolchain)
				causes, notes := explained(t, "-time=1s", "-bench="+name)
				if !strings.Contains(notes, "FAIL: ") {
					t.Skip("it is not clearly slower here and now: " + notes)
				}
				assertCause(t, want, causes[name], notes)
			})
		}
	}
}

func TestAShiftFailsOnlyIfALimitNamesIt(t *testing.T) {
	testenv.Slow(t)
	inChangedModule(t, "causes.txtar")
	got := tpbstat(t, "pr", "-base=HEAD^", "-layouts=1", "-time=400ms", "-bench=Steeper")
	assert.Equal(t, statusFine, got.status, got.stderr)
	assert.Regexp(t, `Steeper/n=144 ends a sweep whose time now grows as about n\^(1\.[6-9]|2\.[0-3])`, got.stdout)
	got = tpbstat(t, "check", "-max=growth-order=20%", "@ab-old", "@ab-new")
	assert.Equal(t, statusFound, got.status, got.stdout+got.stderr)
	got = tpbstat(t, "check", "-max=live-heap-B=20%", "@ab-old", "@ab-new")
	assert.Equal(t, statusFine, got.status, got.stdout+got.stderr)
}

func TestEachOfAListOfProcessorsGetsItsRow(t *testing.T) {
	inChangedModule(t, "causes.txtar")
	got := tpbstat(t, "pr", "-base=HEAD^", "-layouts=1", "-db=off", "-time=200ms", "-pkg=./escaped", "-cpu=1,3", "-filter=.unit:allocs/op")
	assert.Regexp(t, `(?m)^Escaped +allocs/op .*FAIL`, got.stdout)
	assert.Regexp(t, `(?m)^Escaped-3 +allocs/op .*FAIL`, got.stdout)
}

func TestSlowdownsThatExecuteNoChangedLineAreMeasured(t *testing.T) {
	testenv.Slow(t)
	inChangedModule(t, "unexecuted.txtar")
	got := tpbstat(t, "pr", "-base=HEAD^", "-list")
	assert.Contains(t, got.stdout, "10 benchmarks would be measured.", got.stderr)
}
