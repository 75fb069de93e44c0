package outside_test

import (
	"testing"

	"plain"
)

func BenchmarkOutside(b *testing.B) {
	for range b.N {
		plain.Op()
	}
}
