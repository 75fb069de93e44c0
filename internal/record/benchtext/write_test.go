package benchtext

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

func write(tb testing.TB, c result.Collector) string {
	tb.Helper()
	var out strings.Builder
	w := NewWriter(&out)
	for _, u := range c.Units {
		w.Unit(u)
	}
	for _, r := range c.Results {
		w.Result(r)
	}
	require.NoError(tb, w.Flush())
	return out.String()
}

func TestWriterGroupsProcessesAndMakesWordsSafe(t *testing.T) {
	metrics := []result.Metric{{Unit: "a b", Value: 1.0 / 3, Better: result.Higher}}
	first := &result.Result{
		Name:    "x y",
		Iters:   1,
		Metrics: metrics,
		Config:  result.Config{{Key: "My Key", Value: "a\nb"}},
	}
	text := write(t,
		result.Collector{Results: []*result.Result{first, {Name: "Z", Metrics: metrics, Process: 1}, first}})
	const value = "\t0.3333333333333333 a_b\n"
	assert.Equal(t, "Unit a_b better=higher\nmy-key: a b\n"+
		strings.Repeat("Benchmarkx_y\t1"+value, 2)+"\ngoos:\nmy-key:\nBenchmarkZ\t0"+value, text)
	assert.Equal(t, 1, read(t, text).Results[2].Process)
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		sample, zipped(sample), output("p", sample), "BenchmarkA-2 \tlog\n 1\t NaN ns/op\npanic: x\n",
		"k: v\n" + lineA + "PASS\nk:\n" + lineA,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var first result.Collector
		if err := Read(strings.NewReader(text), "f", &first); err != nil {
			require.ErrorIs(t, err, errBinary)
		}
		written := write(t, first)
		second := read(t, written)
		require.Empty(t, second.Problems, written)
		require.Len(t, second.Results, len(first.Results), written)
		// Settings may change their order once.
		written = write(t, second)
		require.Equal(t, written, write(t, read(t, written)))
	})
}
