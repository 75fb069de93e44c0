package vec

import "unsafe"

const (
	line = 64
	page = 4096
)

// Arrays returns an array of n elements for each value, filled with it, and a
// function that frees them. Each starts on a cache line.
func Arrays(n int, values ...float64) (arrays [][]float64, free func()) {
	each := (8*n + line - 1) / line * line
	memory, free := allocate(each * len(values))
	for i, v := range values {
		a := unsafe.Slice((*float64)(unsafe.Pointer(&memory[i*each])), n)
		for j := range a {
			a[j] = v
		}
		arrays = append(arrays, a)
	}
	return arrays, free
}

// Lines returns n cache lines of zeros, and a function that frees them.
func Lines(n int) (lines [][line / 8]uint64, free func()) {
	memory, free := allocate(n * line)
	return unsafe.Slice((*[line / 8]uint64)(unsafe.Pointer(&memory[0])), n), free
}

// aligned returns the size bytes of memory that start at a multiple of to.
func aligned(memory []byte, size, to int) []byte {
	skip := -int(uintptr(unsafe.Pointer(&memory[0]))) & (to - 1)
	return memory[skip : skip+size]
}

// fromHeap is allocate on any system.
func fromHeap(size int) ([]byte, func()) {
	return aligned(make([]byte, size+page), size, page), func() {}
}

// usualCache stands in for the size of a last cache that is not known.
const usualCache = 32 << 20
