package traps

import (
	"testing"

	"github.com/tpbench/tpbench/tpbtest"
)

func BenchmarkNegative(b *testing.B) {
	tpbtest.RunParallel(b, func(k *tpbtest.K) { tpbtest.Alloc[int](k, -1) })
}
