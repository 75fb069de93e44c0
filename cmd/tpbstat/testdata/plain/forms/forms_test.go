package forms

import (
	"os"
	"testing"

	"plain"
)

func TestMain(m *testing.M) {
	plain.SetUp()
	os.Exit(m.Run())
}

func BenchmarkCounted(b *testing.B) {
	plain.SetUp()
	b.ResetTimer()
	for i := b.N; i > 0; i-- {
		plain.Op()
	}
	b.StopTimer()
	plain.SetUp()
}

func BenchmarkLoop(b *testing.B) {
	plain.SetUp()
	for b.Loop() {
		plain.Op()
	}
	plain.SetUp()
}

func BenchmarkSize(b *testing.B) {
	b.StopTimer()
	ops := make([]func(), b.N)
	for i := range ops {
		ops[i] = plain.Op
	}
	plain.SetUp()
	b.StartTimer()
	for _, op := range ops {
		op()
	}
}

func BenchmarkNested(b *testing.B) {
	plain.SetUp()
	b.Run("parallel", func(b *testing.B) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				plain.Op()
			}
		})
	})
	b.Run("stopped", func(b *testing.B) {
		for range b.N {
			b.StopTimer()
			plain.Op()
			b.StartTimer()
			plain.Op()
		}
	})
}
