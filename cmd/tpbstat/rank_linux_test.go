package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// variantsSource has two variants whose times cross between the sizes, by a factor of ten on each side.
const variantsSource = `package m

import ("fmt"; "testing")

const fixed = 3000

//go:noinline
func spin(n int) (x int) { for i := range n { x = x*x + i }; return x }

func BenchmarkM(b *testing.B) {
	for _, n := range []int{30000, 300} {
		for impl, steps := range map[string]int{"flat": fixed, "linear": n} {
			b.Run(fmt.Sprint("impl=", impl, "/n=", n), func(b *testing.B) {
				b.SetBytes(int64(n))
				for range b.N { spin(steps) }
			})
		}
	}
}`

func inVariantsModule(t *testing.T) testenv.Repo {
	t.Helper()
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{"go.mod": "module m\ngo 1.24", "m_test.go": variantsSource})
	t.Chdir(repo.Dir)
	return repo
}

func TestRankSaysWhoWinsWhereAndIsReadAgain(t *testing.T) {
	inVariantsModule(t)
	db, page := t.TempDir(), filepath.Join(t.TempDir(), "page.html")
	got := tpbstat(t, "rank", "-db", db, "-by=impl", "-layouts=1", "-time=2s", "-per=byte")
	require.Equal(t, statusFine, got.status, got.stderr)
	assert.Contains(t, got.stdout, "flat overtakes linear between n=300 and n=30000.")
	assert.Regexp(t, `(?s)M/n=300 .* sec/B.*\nlinear +1× +best .*\nflat +\d+\.\d× +\[.*M/n=30000`, got.stdout)
	assert.Equal(t, got.stdout, tpbstat(t, "rank", "-db", db, "-per=byte", "-report", page, "@rank").stdout)
	html, err := os.ReadFile(page)
	require.NoError(t, err)
	assert.Equal(t, 1, strings.Count(string(html), `class="chart"`), "the variants share a chart")

	var ranking struct {
		Points []struct {
			Name     string
			Variants []struct {
				Name             string
				Ratio, Low, High float64
				Best             bool
			}
		}
	}
	require.NoError(t, json.Unmarshal([]byte(tpbstat(t, "rank", "-db", db, "-format=json", "@last").stdout), &ranking))
	loser := ranking.Points[1].Variants[1]
	assert.Equal(t, "linear", loser.Name)
	assert.True(t, !loser.Best && 1 < loser.Low && loser.Low <= loser.Ratio && loser.Ratio <= loser.High, loser)
}

func TestRankHasSpeedUpsAndARoofline(t *testing.T) {
	testenv.Slow(t)
	inVariantsModule(t)
	got := tpbstat(t, "rank", "-db=off", "-by=impl", "-bench=M/./n=300$", "-layouts=1", "-time=1s", "-cpu=1,2", "-roofline")
	require.Equal(t, statusFine, got.status, got.stderr)
	assert.Regexp(t, `speed-up of M/n=300/cpu=\* +cpu=1 +cpu=2\n\w+ +1.00× +\d`, got.stdout)
	assert.Regexp(t, `flat reaches \d% of the .* Without its FLOPs`, got.stdout)
	assert.Contains(t, got.stdout, "the ceilings are those of one processor")
}

func TestAStoredRankingAndExplanationStillOpen(t *testing.T) {
	const db = "testdata/workspace-1-explained"
	assert.Contains(t, tpbstat(t, "rank", "-db", db, "@rank").stdout, "flat overtakes linear")
	for _, args := range [][]string{{"check", "-db", db, "@ab-old", "@ab-new"}, {"join", "testdata/shards-2-explained"}} {
		got := tpbstat(t, args...)
		assert.Contains(t, got.stdout, "escaped/escaped.go:6: `buf` in escaped.seal now escapes", got.stderr)
		assert.Contains(t, got.stdout, "Retained keeps more memory")
	}
}

func TestWatchAnswersEachSaveAndWaitsAfterAnError(t *testing.T) {
	program := testenv.Build(t, "build", "./cmd/tpbstat")
	repo := inVariantsModule(t)
	watch := exec.CommandContext(t.Context(), program, "ab", "-watch", "-layouts=1", "-bench=M/flat/n=300$")
	output, err := watch.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, watch.Start())
	defer time.AfterFunc(2*time.Minute, func() { _ = watch.Process.Kill() }).Stop()
	lines := bufio.NewScanner(output)
	await := func(words ...string) {
		for seen := ""; !containsAll(lines.Text(), words); seen += lines.Text() + "\n" {
			more := lines.Scan()
			require.NoError(t, lines.Err())
			require.True(t, more, "no line has %q in:\n%s", words, seen)
		}
	}
	await("Edit 1: M/impl=flat/n=300 is ", "against HEAD")
	repo.Write(map[string]string{"m_test.go": variantsSource + "\nvar _ = missing"})
	await("undefined: missing")
	repo.Write(map[string]string{"m_test.go": strings.Replace(variantsSource, "fixed = 3000", "fixed = 150", 1)})
	await("is faster by 9", "against HEAD, and faster by 9", "against the edit before")
	require.NoError(t, watch.Process.Signal(syscall.SIGINT))
	assert.NoError(t, watch.Wait())
}

func containsAll(line string, words []string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) })
}
