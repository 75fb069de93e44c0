package tpbtest

import (
	"unsafe"

	"github.com/tpbench/tpbench/internal/measure/memory"
)

// Alloc returns n zero elements to measure with. Unlike those of make, they start on a cache
// line and every page of them has been written to, so a loop that reads them reads real
// memory, and one that writes them takes no page faults. On Linux they are in huge pages where
// the kernel grants them; elements with pointers get those only for each whole 2 MiB.
//
// Call it in the set-up. The slice is collected like any other, and may outlive the benchmark.
// An n that is negative, or too large for the machine, fails the benchmark.
func Alloc[T any](k *K, n int) []T {
	elements, err := memory.Alloc[T](&k.arena, n)
	if err != nil {
		k.m.fail("tpbtest.Alloc: " + err.Error())
	}
	return elements
}

// Opaque returns v, in a way that the compiler cannot see through. Work on the result is
// not done at compile time, specialised for a constant, or moved out of the loop. It costs a
// load and a branch that is never taken, and does not move v to the heap.
//
// Opaque is for a loop's inputs. Its results go to [Keep].
func Opaque[T any](v T) T {
	if elsewhere != nil {
		v = *(*T)(elsewhere)
	}
	return v
}

// elsewhere is always nil, which the compiler cannot know of a variable.
var elsewhere unsafe.Pointer
