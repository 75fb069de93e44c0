//go:build amd64

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

type annotatedLine struct {
	File, Function string
	Line           int
	Share          float64
	Facts          []struct{ Kind result.CauseKind }
	Counts         map[string]float64
	Instructions   []string
}

func annotated(t *testing.T, args ...string) []annotatedLine {
	t.Helper()
	got := tpbstat(t, append([]string{"annotate", "-format=json", "-benchtime=200ms"}, args...)...)
	require.Equal(t, statusFine, got.status, got.stderr)
	var report struct{ Lines []annotatedLine }
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &report))
	require.NotEmpty(t, report.Lines, got.stdout)
	return report.Lines
}

func (l annotatedLine) has(kind result.CauseKind) bool {
	return slices.Contains(l.Facts, struct{ Kind result.CauseKind }{kind})
}

func TestAnnotateShowsTheHotLineWithItsFacts(t *testing.T) {
	inChangedModule(t, "causes.txtar")
	hottest := annotated(t, "./escaped")[0]
	assert.Equal(t, []string{"escaped/escaped.go", "escaped.seal"}, []string{hottest.File, hottest.Function})
	assert.Equal(t, 6, hottest.Line)
	assert.True(t, hottest.has(result.EscapeCause) && hottest.has(result.AllocationCause), hottest.Facts)
	assert.Contains(t, strings.Join(hottest.Instructions, "\n"), "CALL runtime.")

	got := tpbstat(t, "annotate", "-benchtime=100ms", "./checked")
	assert.Regexp(t, `%  checked/checked.go:\d+ in checked.add\n +a\[i.*\n +// \d bounds checks?\n +\w+ `, got.stdout, got.stderr)
	assert.Contains(t, tpbstat(t, "annotate", "./...").stderr, "name one")
}

func TestAnnotateCountsTheInstructionsOfAssemblyExactly(t *testing.T) {
	testenv.Slow(t)
	testenv.Command(t, "valgrind", "valgrind")
	for _, form := range []string{"loop", "wrapped"} {
		var inLoop float64
		for _, l := range annotated(t, "-bench=Known/"+form, "-events=instructions", "-counters=simulated", "./testdata/simulated") {
			if strings.HasSuffix(l.File, "spin_amd64.s") && l.Counts["sim-instructions/op"] > 100 {
				inLoop += l.Counts["sim-instructions/op"]
			}
		}
		assert.InDelta(t, 2000, inLoop, 0.01, form)
	}
}

func TestAnnotateSamplesEventsByLine(t *testing.T) {
	testenv.Slow(t)
	repo := testenv.NewRepo(t)
	repo.Write(map[string]string{"go.mod": "module m\ngo 1.24", "m_test.go": `package m
import ("syscall"; "testing")
func BenchmarkTouch(b *testing.B) {
	for b.Loop() {
		page, _ := syscall.Mmap(-1, 0, 4096, syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
		page[0] = 1
		syscall.Munmap(page)
	}
}`})
	t.Chdir(repo.Dir)
	faults := map[int]float64{}
	for _, l := range annotated(t, "-events=page-faults", "-benchtime=2000x") {
		faults[l.Line] = l.Counts["page-faults/op"]
	}
	assert.InDelta(t, 1, faults[6], 0.01)
	assert.InDelta(t, 0, faults[5], 0.05)
}

func TestPprofDisassemblesOurProfiles(t *testing.T) {
	testenv.Slow(t)
	ours, harness := t.TempDir(), t.TempDir()
	annotated(t, "-bench=Known/loop", "-profile="+ours, "./testdata/simulated")
	out, status := testenv.Exec(t, nil, "go", "test", "./testdata/simulated", "-bench=Known/wrapped", "-benchtime=200ms", "-tpb.profile="+harness)
	require.Zero(t, status, out)
	for _, dir := range []string{ours, harness} {
		files, err := filepath.Glob(filepath.Join(dir, "*.pprof"))
		require.NoError(t, err)
		require.Len(t, files, 1)
		out, _ := testenv.Exec(t, []string{"PPROF_TMPDIR=" + os.TempDir()}, "go", "tool", "pprof", "-disasm=known.Spin", files[0])
		assert.Regexp(t, `\dms +[\d.]+ms +[0-9a-f]+: (DECQ|JNE)`, out)
	}
}
