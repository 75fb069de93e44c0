package c

import (
	"testing"

	"plain"
)

func BenchmarkCgo(b *testing.B) {
	for range b.N {
		nothing()
		plain.Op()
	}
}
