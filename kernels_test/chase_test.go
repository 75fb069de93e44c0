package kernels_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

var chaseSize = tpbtest.NewParam("total_memsize", 32.0, "the memory to wander through").In("KiB").
	Range(1, 1<<30).Sweep("16KiB,256KiB,4MiB,256MiB")

// BenchmarkChase measures the latency of memory. An operation is one load,
// whose address is the value of the load before.
func BenchmarkChase(b *testing.B) {
	tpbtest.Run(b, func(k *tpbtest.K) {
		lines := tpbtest.Alloc[[8]uint64](k, int(chaseSize.Get(k)*1024/64))
		// One cycle through all lines, in an order that no prefetcher can guess.
		order := rand.New(rand.NewPCG(1, 2)).Perm(len(lines))
		for i, at := range order {
			lines[at][0] = uint64(order[(i+1)%len(order)])
		}
		at := uint64(order[0])
		steps := uint64(0)
		for ; k.Loop(); steps++ {
			at = lines[at][0]
		}
		if want := order[steps%uint64(len(order))]; at != uint64(want) {
			k.Verify(fmt.Errorf("ended at line %d, not %d", at, want))
		}
	}, chaseSize, tpbtest.Describe("follow pointers through memory, one cache line at a time"))
}
