package infer

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aclements/go-moremath/stats"
	"github.com/stretchr/testify/require"
)

func TestRankTestIsBenchstats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		kinds := 1 + random.IntN(1+random.IntN(300))
		sample := func(shift int) []float64 {
			values := make([]float64, stats.MannWhitneyExactLimit+1+random.IntN(100))
			for i := range values {
				values[i] = float64(shift + random.IntN(kinds))
			}
			slices.Sort(values)
			return values
		}
		xs := sample(0)
		ys := sample(random.IntN(3) - 1)
		want, err := stats.MannWhitneyUTest(xs, ys, stats.LocationDiffers)
		got, ok := RankTest(xs, ys)
		require.Equal(t, err == nil, ok)
		if ok {
			require.InDelta(t, want.P, got, 1e-15)
		}
	}
}
