package store

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// shareOut divides room samples among series of the given lengths: equally,
// with what short series leave going to the others. If favourFirst is set, the
// first can claim half, since tail quantiles of time need the most samples.
func shareOut(room int, lengths []int, favourFirst bool) []int {
	kept := make([]int, len(lengths))
	if favourFirst {
		kept[0] = min(lengths[0], room/2)
		room -= kept[0]
	}
	order := make([]int, len(lengths))
	for i := range order {
		order[i] = i
	}
	wanted := func(i int) int { return lengths[i] - kept[i] }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(wanted(a), wanted(b)) })
	for n, i := range order {
		share := min(wanted(i), room/(len(order)-n))
		kept[i] += share
		room -= share
	}
	return kept
}

// thin returns n of the samples, in order. Every subset is equally likely, so
// the choice cannot fall into step with something periodic, as a stride would.
// The seed is fixed: series of one length that keep as many samples keep the
// same moments.
func thin(samples []float64, n int) []float64 {
	if n >= len(samples) {
		return samples
	}
	random := rand.New(rand.NewPCG(uint64(len(samples)), 0x7470626e6368))
	kept := make([]float64, 0, n)
	for i := 0; len(kept) < n; i++ {
		if random.IntN(len(samples)-i) < n-len(kept) {
			kept = append(kept, samples[i])
		}
	}
	return kept
}
