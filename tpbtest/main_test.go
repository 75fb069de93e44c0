package tpbtest_test

import (
	"flag"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/perf/benchfmt"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// output is what the fixture printed, as benchstat's own reader sees it.
type output struct {
	text      string
	status    int
	lines     []line
	better    map[string]string
	workspace string
}

type line struct {
	name   string
	iters  int
	values map[string]float64
	keys   []string
}

// runFixture runs the benchmarks of testdata/fixture that match pattern. An
// argument that starts with TPB_ is a variable.
func runFixture(t *testing.T, pattern string, args ...string) output {
	t.Helper()
	out := output{workspace: t.TempDir(), better: map[string]string{}}
	env := []string{"TPB_WORKSPACE=" + out.workspace}
	flags := []string{"-test.run=^$", "-test.bench=" + pattern, "-test.benchtime=10ms", "-test.cpu=2"}
	for _, arg := range args {
		if strings.HasPrefix(arg, "TPB_") {
			env = append(env, arg)
		} else {
			flags = append(flags, arg)
		}
	}
	out.text, out.status = testenv.Exec(t, env, testenv.Build(t, "test -c", "./tpbtest/testdata/fixture"), flags...)
	for r := benchfmt.NewReader(strings.NewReader(out.text), "output"); r.Scan(); {
		switch record := r.Result().(type) {
		case *benchfmt.SyntaxError:
			require.NoError(t, record, out.text)
		case *benchfmt.UnitMetadata:
			out.better[record.OrigUnit] = record.Value
		case *benchfmt.Result:
			out.lines = append(out.lines, newLine(record))
		}
	}
	return out
}

func newLine(r *benchfmt.Result) line {
	l := line{name: r.Name.String(), iters: r.Iters, values: map[string]float64{}}
	for _, v := range r.Values {
		if v.OrigUnit != "" {
			v.Unit = v.OrigUnit
			v.Value = v.OrigValue
		}
		l.values[v.Unit] = v.Value
	}
	for _, c := range r.Config {
		l.keys = append(l.keys, c.Key)
	}
	return l
}

func (o output) names() (names []string) {
	for _, l := range o.lines {
		names = append(names, l.name)
	}
	return names
}

// recorded returns the results in the workspace.
func (o output) recorded(t *testing.T) (all []*result.Result) {
	t.Helper()
	r, err := store.Open(o.workspace)
	if err != nil {
		return nil
	}
	for run, err := range r.Runs() {
		require.NoError(t, err)
		results, problems := r.Results(run)
		require.True(t, problems == nil || o.status != 0, "%v", problems)
		all = append(all, results...)
	}
	return all
}

// measure runs a benchmark in this process. settings are "NAME=value" for the
// variables TPB_NAME.
func measure(t *testing.T, benchtime string, f func(*testing.B), settings ...string) map[string]float64 {
	t.Helper()
	old := flag.Lookup("test.benchtime").Value.String()
	require.NoError(t, flag.Set("test.benchtime", benchtime))
	defer func() { require.NoError(t, flag.Set("test.benchtime", old)) }()
	for _, s := range settings {
		name, value, _ := strings.Cut(s, "=")
		t.Setenv("TPB_"+name, value)
	}
	r := testing.Benchmark(f)
	require.Positive(t, r.N, "the benchmark failed")
	return r.Extra
}
