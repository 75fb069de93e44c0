package testbin

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/internal/text"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func fixture(t *testing.T) Binary {
	b, err := Open(testenv.Build(t, "test -c", "./internal/drive/testbin/testdata/fixture"))
	require.NoError(t, err)
	return b
}

func TestOddNamesRunAlone(t *testing.T) {
	b := fixture(t)
	list, err := b.List(t.Context(), Selection{Bench: "Names"}, Options{})
	require.NoError(t, err)
	want := []string{"a", "a#01", "a-4", "a/b", "(x|[y]+_z", "#00"}
	require.Len(t, list, len(want))
	for i, found := range list {
		assert.Equal(t, "BenchmarkNames/"+want[i], found.Name)
		r, err := b.Run(t.Context(), found.Name, "3x", Options{CPU: 4})
		require.NoError(t, err)
		assert.Equal(t, "Names/"+want[i]+"-4", r.Name)
		assert.Equal(t, float64(i), r.Metric("index").Value)

		out, err := b.command(t.Context(), Options{}, append(text.OnlyBenchmark(found.Name), "-test.benchtime=1x")...).Output()
		require.NoError(t, err)
		assert.Equal(t, 1, bytes.Count(out, []byte("allocs/op")), "%s", out)
	}
	list, err = b.List(t.Context(), Selection{Bench: "Names/-4|Harness|(No|such)thing"}, Options{})
	require.NoError(t, err)
	require.Len(t, list, 2)
	assert.Zero(t, list[0].Protocol)
}

func TestAFailureCostsOnlyItself(t *testing.T) {
	list, err := fixture(t).List(t.Context(), Selection{Bench: "Bad|Hang"}, Options{Timeout: time.Second})
	require.NoError(t, err)
	want := []string{
		"Bad/first ok", "Bad/panic crashed: panic: (oops|its message)", `Bad/fatal failed: fixture_test.go:\d+: wrong answer`,
		"Bad/skip was skipped.* not here", "Bad/exit ended without a result: bye", "Bad/last ok", "Hang/forever hung: killed after 1s", "Hang/after ok",
	}
	require.Len(t, list, len(want))
	for i, found := range list {
		outcome := "ok"
		if found.Err != nil {
			outcome = found.Err.Error()
		} else if found.First == nil {
			outcome = found.Skipped
		}
		assert.Regexp(t, want[i], found.Name+" "+outcome)
	}
}

func TestRunIgnoresWhatABenchmarkPrints(t *testing.T) {
	b := fixture(t)
	r, err := b.Run(t.Context(), "BenchmarkNoisy", "12x", Options{})
	require.NoError(t, err)
	assert.Equal(t, int64(12), r.Iters)
	assert.Equal(t, b.Package, r.Config.Get("pkg"))
	_, err = b.Run(t.Context(), "BenchmarkLate", "2x", Options{})
	assert.Regexp(t, "^crashed: panic: (late|its message)", err)
	_, err = b.Run(t.Context(), "BenchmarkBad/skip", "2x", Options{})
	assert.ErrorContains(t, err, "not here")
}

func TestBadInput(t *testing.T) {
	_, err := fixture(t).List(t.Context(), Selection{Bench: "A/("}, Options{})
	assert.ErrorContains(t, err, "missing closing )")
	goTool, err := exec.LookPath("go")
	require.NoError(t, err)
	for _, path := range []string{goTool, "testbin.go", os.TempDir()} {
		_, err = Binary{Path: path}.List(t.Context(), Selection{Bench: "."}, Options{})
		assert.ErrorContains(t, err, "not a Go test binary")
	}
}

func TestOutputKeepsBothEnds(t *testing.T) {
	var o Output
	for _, s := range []string{"head", strings.Repeat("x", 10*kept), "tail"} {
		_, err := o.Write([]byte(s))
		require.NoError(t, err)
	}
	assert.Less(t, len(o.Bytes()), 3*kept)
	assert.Equal(t, "head\ntail", strings.ReplaceAll(string(o.Bytes()), "x", ""))
}

func TestTheUsersDebugSettingsComeLast(t *testing.T) {
	last := func(env ...string) string { return withDebug(env, "a=1")[len(env)] }
	assert.Equal(t, "GODEBUG=a=1", last("HOME=/"))
	assert.Equal(t, "GODEBUG=a=1,a=0,c=1", last("GODEBUG=b=1", "GODEBUG=a=0,c=1"))
}

func TestAMessageOfSeveralLinesIsExplainedByItsError(t *testing.T) {
	const output = "    a_test.go:113: \n" +
		"        \tError Trace:\t/a/a_test.go:113\n" +
		"        \t            \t\t\t\t/go/src/testing/benchmark.go:219\n" +
		"        \tError:      \t\"[]\" should have 1 item(s), but has 0\n" +
		"--- FAIL: BenchmarkA\nFAIL\n"
	assert.Equal(t, `failed: a_test.go:113: "[]" should have 1 item(s), but has 0`, Explain([]byte(output), nil))
}
