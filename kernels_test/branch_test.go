package kernels_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

var pattern = tpbtest.NewParam("pattern", "random", "the order of the branches").OneOf("sorted", "random").Sweep(
	"sorted,random")

// BenchmarkBranch shows what counters are for. Both patterns run the same
// instructions on the same values, and one takes several times as long. Time
// cannot say why, and branch-misses/op does.
func BenchmarkBranch(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		const n = 1 << 20 // more than a predictor can learn
		taken := tpbtest.Alloc[bool](k, n)
		for i := range n / 2 {
			taken[i] = true
		}
		if pattern.Get(k) == "random" {
			rand.New(rand.NewPCG(1, 2)).Shuffle(n, func(i, j int) { taken[i], taken[j] = taken[j], taken[i] })
		}
		var counts [2]int
		for k.Loop() {
			counts = [2]int{}
			tally(taken, &counts)
		}
		if counts != [2]int{n / 2, n / 2} {
			k.Verify(fmt.Errorf("counted %v, not half and half", counts))
		}
	}, pattern, tpbtest.Events("branch-misses"), tpbtest.Describe("take or skip a million branches"))
}

// tally stores on both sides, so the compiler cannot do without the branch.
//
//go:noinline
func tally(taken []bool, counts *[2]int) {
	for _, yes := range taken {
		if yes {
			counts[1]++
		} else {
			counts[0]++
		}
	}
}
