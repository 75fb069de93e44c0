//go:build !amd64

package known

//go:noinline
func multiply(tens int, factor uint64) uint64 {
	product := factor
	for range 10 * tens {
		product *= factor
	}
	return product
}

//go:noinline
func chase(tens int, from *link) *link {
	for range 10 * tens {
		from = from.next
	}
	return from
}
