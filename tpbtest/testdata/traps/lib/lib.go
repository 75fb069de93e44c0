// Package lib is code under test in another package than its benchmark.
package lib

func Sum(p []byte) (total int) {
	for _, b := range p {
		total += int(b)
	}
	return total
}

func Mix(x uint64) uint64 { return (x ^ x>>31) * 0x9e3779b97f4a7c15 }
