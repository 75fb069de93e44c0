//go:build !linux

package vec

func allocate(size int) ([]byte, func()) { return fromHeap(size) }

// LastCache returns a guess at the bytes in the largest cache.
func LastCache() int { return usualCache }
