package main

import (
	"testing"

	"plain"
)

func BenchmarkCommand(b *testing.B) {
	for range b.N {
		plain.Op()
	}
}
