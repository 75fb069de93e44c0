package stat_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/stat"
)

func Example() {
	times := []time.Duration{40, 10, 900, 20, 30}
	fmt.Println(stat.Quantiles(times, 0.5, 0.99), stat.Mean(times))
	fmt.Println(stat.Min(times), stat.Max(times))
	// Output:
	// [30 900] 200
	// 10ns 900ns
}

func TestAgreesWithTPBench(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/tpbench/quantile.tsv"))
	require.NoError(t, err)
	rows := strings.Split(strings.TrimSpace(string(data)), "\n")[1:]
	require.Len(t, rows, 42)
	for _, row := range rows {
		var numbers []float64 // the samples, then q, the quantile and the mean
		for field := range strings.FieldsSeq(strings.ReplaceAll(row, ",", " ")) {
			v, err := strconv.ParseFloat(field, 64)
			require.NoError(t, err)
			numbers = append(numbers, v)
		}
		n := len(numbers) - 3
		xs := numbers[:n]
		q := numbers[n]
		want := numbers[n+1:]
		got := []float64{stat.Quantile(xs, q), stat.Mean(xs)}
		assert.Equal(t, want, got, row)
	}
}

func TestQuantilesOfAShuffledRange(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n++ {
		xs := random.Perm(n)
		before := slices.Clone(xs)
		want := []float64{float64(n - 1), 0, float64(n / 2), float64(n / 4)}
		assert.Equal(t, want, stat.Quantiles(xs, 1, 0, 0.5, 0.25))
		assert.Equal(t, float64(n-1)/2, stat.Mean(xs))
		assert.Equal(t, before, xs)
	}
}

func TestNoAnswerIsNeverZero(t *testing.T) {
	nan := math.NaN()
	spoiled := []float64{1, nan, 3}
	for i, v := range slices.Concat(
		stat.Quantiles([]int{}, 0, 0.5),
		stat.Quantiles([]int{1, 2}, -0.01, 1.01, nan, math.Inf(1)),
		stat.Quantiles(spoiled, 0, 1),
		[]float64{stat.Mean([]int{}), stat.Mean(spoiled), stat.Min(spoiled), stat.Max(spoiled)},
	) {
		assert.True(t, math.IsNaN(v), "case %d is %v", i, v)
	}
	assert.Panics(t, func() { stat.Min([]int{}) })
	assert.Panics(t, func() { stat.Max([]int{}) })
}

func TestExtremes(t *testing.T) {
	assert.Equal(t, uint64(math.MaxUint64-1), stat.Min([]uint64{math.MaxUint64, math.MaxUint64 - 1}))
	assert.Equal(t, int64(math.MinInt64+1), stat.Max([]int64{math.MinInt64, math.MinInt64 + 1}))
	assert.Equal(t, 127.0, stat.Mean([]int8{127, 127}))
	assert.Equal(t, math.MaxFloat64, stat.Mean([]float64{math.MaxFloat64, math.MaxFloat64}))
	assert.Equal(t, math.Inf(1), stat.Mean([]float64{1, math.Inf(1)}))
}
