package lockstep

import (
	"context"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

type launcher interface {
	Launch(context.Context, [2]testbin.Binary, Budget) (Launch, error)
	Caveats() []Caveat
}

// A lab has the benchmarks of testdata/sides.
type lab struct {
	binaries   [2]testbin.Binary
	benchmarks map[string][2]testbin.Benchmark
}

var labOptions = testbin.Options{Env: []string{"TPB_DB=off"}, Timeout: time.Minute}

func newLab(t *testing.T) lab {
	t.Helper()
	builder, err := build.WorkingTree(testenv.Root(t)).Builder(t.Context(), build.Flags{}, t.TempDir())
	require.NoError(t, err)
	source := build.Package{ImportPath: "./internal/drive/lockstep/testdata/sides"}
	binary, err := builder.Compile(t.Context(), source, 0, filepath.Join(t.TempDir(), "sides.test"))
	require.NoError(t, err)
	l := lab{benchmarks: map[string][2]testbin.Benchmark{}}
	for _, side := range sides {
		binary.Env = []string{"SIDE=" + side.String()}
		l.binaries[side] = binary
		list, err := binary.List(t.Context(), testbin.Selection{Bench: "."}, labOptions)
		require.NoError(t, err)
		for _, b := range list {
			require.NoError(t, b.Err, b.Name)
			both := l.benchmarks[b.Name]
			both[side] = b
			l.benchmarks[b.Name] = both
		}
	}
	return l
}

func (l lab) reversed() lab {
	r := lab{[2]testbin.Binary{l.binaries[result.New], l.binaries[result.Old]}, map[string][2]testbin.Benchmark{}}
	for name, both := range l.benchmarks {
		r.benchmarks[name] = [2]testbin.Benchmark{both[result.New], both[result.Old]}
	}
	return r
}

func (l lab) match(name string) *Match {
	return &Match{Benchmarks: l.benchmarks["Benchmark"+name], Process: labOptions}
}

func (l lab) fresh(name string) *Fresh {
	return &Fresh{Benchmarks: l.benchmarks["Benchmark"+name], Process: labOptions}
}

func (l lab) launch(t *testing.T, with launcher) (Launch, error) {
	t.Helper()
	return with.Launch(t.Context(), l.binaries, Budget(500*time.Millisecond))
}

// ratio launches twice, since the first launch differs from the others.
func (l lab) ratio(t *testing.T, with launcher) float64 {
	t.Helper()
	_, err := l.launch(t, with)
	require.NoError(t, err)
	made, err := l.launch(t, with)
	require.NoError(t, err)
	return made.Results[result.New].Metric(result.UnitTime).Value / made.Results[result.Old].Metric(result.UnitTime).Value
}

func TestLaunches(t *testing.T) {
	l := newLab(t)
	back := l.reversed()
	t.Run("costs that are far apart", func(t *testing.T) {
		for _, name := range []string{"Cliff", "WrappedCliff"} {
			assert.Greater(t, l.ratio(t, l.match(name)), 1e4, name)
			assert.Less(t, back.ratio(t, back.match(name)), 1e-4, name)
		}
		assert.Greater(t, l.ratio(t, l.fresh("Cliff")), 1e4)
	})
	t.Run("a sleep is not taken for queueing", func(t *testing.T) {
		m := l.match("BeginsToSleep")
		made, err := l.launch(t, m)
		require.NoError(t, err)
		assert.NotEqual(t, Serial, m.Kind())
		assert.GreaterOrEqual(t, made.Results[result.New].Metric(result.UnitTime).Value, float64(time.Millisecond))
	})
	t.Run("a loop on one side", func(t *testing.T) {
		for _, with := range []launcher{l.match("BeginsToLoop"), l.fresh("BeginsToLoop")} {
			assert.Greater(t, l.ratio(t, with), 10.0)
			assert.Equal(t, []Caveat{{Text: oldIgnoresN}}, with.Caveats())
		}
		for _, with := range []launcher{back.match("BeginsToLoop"), back.fresh("BeginsToLoop")} {
			_, err := back.launch(t, with)
			assert.ErrorContains(t, err, "unlike the old version")
		}
	})
	t.Run("needs", func(t *testing.T) {
		assert.Positive(t, l.ratio(t, l.match("Many")))
		second := l.fresh("Pair/second")
		assert.Positive(t, l.ratio(t, second))
		assert.True(t, second.Accommodated())
		assert.Contains(t, second.Caveats()[0].Text, "only after the benchmarks before it")
	})
	t.Run("a check of what siblings did", func(t *testing.T) {
		assert.Positive(t, l.ratio(t, l.match("Checked/first")))
		assert.Positive(t, l.ratio(t, l.fresh("Checked/first")))
	})
	t.Run("a real failure", func(t *testing.T) {
		for _, with := range []launcher{l.match("Breaks"), l.fresh("Breaks")} {
			_, err := l.launch(t, with)
			var fault Fault
			require.ErrorAs(t, err, &fault)
			assert.Equal(t, result.New, fault.Side)
			assert.ErrorContains(t, err, "broken")
		}
	})
	t.Run("processors", func(t *testing.T) {
		made, err := l.launch(t, l.fresh("Garbage"))
		require.NoError(t, err)
		procs := runtime.GOMAXPROCS(0)
		assert.Equal(t, procs, made.Processors)

		m := l.match("Garbage")
		m.studied = true // on a busy machine, a probe may not find that it is Serial
		m.traits = traits{kind: Serial, collects: true}
		m.placement = m.placeCalls(constraints{})
		m.costs = *costsOf(t, model{each: 2000}, model{each: 2000})
		made, err = l.launch(t, m)
		require.NoError(t, err)
		assert.Equal(t, 1, made.Processors)
		assert.Equal(t, procs > 1, made.Confined)
		r := made.Results[result.New]
		bytes := r.Metric(result.UnitSpeed).Value * r.Metric(result.UnitTime).Value / 1e3
		assert.InDelta(t, 2, bytes, 0.4, "the collector does not stop the world")
	})
}
