package history

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// A pair is a comparison of two numbered commits: the logarithm of its ratio, and half its interval.
type pair struct {
	from, to    int
	step, reach float64
}

// chainOf returns the series of some pairs. Each ran on a machine of another speed, the last at 1.
func chainOf(t *testing.T, pairs ...pair) *Series {
	t.Helper()
	var h History
	for i, p := range pairs {
		change := &compare.Change{
			Ratio: math.Exp(p.step),
			Low:   math.Exp(p.step - p.reach),
			High:  math.Exp(p.step + p.reach),
		}
		change.Test.P = noiseOf(spread{p.reach * p.reach, p.reach * p.reach}).P(p.step)
		cells := []*compare.Cell{{}, {Change: change}}
		speed := float64(len(pairs) - i)
		cells[0].Summary.Center = speed / change.Ratio
		cells[1].Summary.Center = speed
		table := &compare.Table{
			Unit:   "sec/op",
			Better: result.Lower,
			Rows:   []*compare.Row{{Name: "Work-" + strconv.Itoa(2+i%3), Cells: cells}},
		}
		h.addLinks(&Stop{Commit: strconv.Itoa(p.from)}, &Stop{Commit: strconv.Itoa(p.to)},
			&compare.Report{Tables: []*compare.Table{table}})
	}
	all := h.chained()
	require.Len(t, all, 1, "runners with more CPUs continue the chain")
	return all[0]
}

func TestAChainMultipliesRatiosAndAddsTheirErrors(t *testing.T) {
	s := chainOf(t, pair{0, 1, math.Log(2), 0.03}, pair{1, 2, math.Log(1.25), 0.04})
	assert.InDeltaSlice(t, []float64{0.4, 0.8, 1}, s.Values(), 1e-12)
	assert.InDelta(t, math.Exp(0.05), s.Points[2].High, 1e-12)
	require.Len(t, s.Changes, 2)
	assert.Equal(t, compare.Worse, s.Changes[1].Verdict)
	assert.InDelta(t, 1.25, s.Changes[1].Ratio, 1e-12)
}

func TestAChainCountsAStepOnceWhereTwoPairsSpanIt(t *testing.T) {
	s := chainOf(t, pair{0, 1, math.Log(2), 0.01}, pair{0, 2, math.Log(2), 0.01})
	assert.InDeltaSlice(t, []float64{0.5, 1, 1}, s.Values(), 1e-12)
	require.Len(t, s.Changes, 1)
	assert.Equal(t, "1", s.Changes[0].At.Commit)
}

func TestAChainKeepsTheMorePreciseOfTwoPairs(t *testing.T) {
	s := chainOf(t, pair{0, 1, 0, 0.001}, pair{0, 1, 0.2, 0.1})
	assert.Equal(t, []float64{1, 1}, s.Values())
}

// flat returns pairs in which nothing changes, with intervals of 0.2% to 1.2%.
func flat(rng *rand.Rand, commits int) (pairs []pair) {
	for n := range commits {
		reach := 0.002 + 0.01*rng.Float64()
		pairs = append(pairs, pair{n, n + 1, rng.NormFloat64() * reach / 1.96, reach})
	}
	return pairs
}

func TestAStepThatWasOnlyJustSureIsFoundInALongChain(t *testing.T) {
	pairs := flat(rand.New(rand.NewPCG(1, 1)), 200)
	pairs[120].step = 0.05
	pairs[120].reach = 0.03
	s := chainOf(t, pairs...)
	require.Len(t, s.Changes, 1)
	assert.Equal(t, "121", s.Changes[0].At.Commit)
}

func TestAChainNamesTheLinkThatCouldHideTheMost(t *testing.T) {
	noisy := []pair{{0, 1, 0, 0.04}, {1, 2, 0.05, 0.06}, {2, 3, 0, 0.01}}
	s := chainOf(t, noisy...)
	assert.Empty(t, s.Changes)
	require.NotNil(t, s.Doubt)
	assert.Equal(t, "2", s.Doubt.At.Commit)
	s = chainOf(t, append(noisy, pair{0, 1, 0, 0.01}, pair{1, 2, 0.05, 0.01})...)
	assert.Len(t, s.Changes, 1, "measuring again settles it")
	assert.Nil(t, s.Doubt)
}

func TestFlatChainsSeldomHaveAStep(t *testing.T) {
	const chains = 200
	rng := rand.New(rand.NewPCG(2, 2))
	wrong := 0
	for range chains {
		wrong += min(len(chainOf(t, flat(rng, 30)...).Changes), 1)
	}
	assert.LessOrEqual(t, wrong, chains/20)
}
