// Package memory provides memory that is fit to be measured, and finds memory that is not.
//
// A page that was never written has no memory of its own: Linux maps all such pages to one
// page of zeros, which stays in the first cache however much of it a loop reads. [Alloc]
// writes to every page, and a [Watch] tells how many unwritten ones were read.
package memory

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"unsafe"

	"github.com/tpbench/tpbench/unit"
)

const (
	// line is the longest cache line in common use, which is that of Apple's and POWER's cores.
	line = 128
	// hugePage is the size of a transparent huge page where pages have 4 KiB.
	hugePage = 2 << 20
	// anyMachine is more bytes than a machine has, and stands in where the system does not say.
	anyMachine = 1 << 45
)

// An Arena lays slices one after the other in huge pages, so that a small one does not cost
// a whole page. Its zero value is ready to use, by one goroutine at a time.
type Arena struct {
	spare []byte // starts on a cache line
}

// Alloc returns n zero elements that start on a cache line, and whose pages have all been
// written to. They are in Go's heap, and last as long as anything refers to them.
func Alloc[T any](a *Arena, n int) ([]T, error) {
	t := reflect.TypeFor[T]()
	size, err := sizeOf(n, t.Size(), installed())
	switch {
	case err != nil:
		return nil, err
	case size == 0:
		return make([]T, n), nil
	case hasPointers(t):
		return scanned[T](n), nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&a.take(size)[0])), n), nil
}

// sizeOf returns the bytes in n elements. The runtime would end the process, and not only the
// benchmark, over more than the machine can give.
func sizeOf(n int, element uintptr, installed uint64) (int, error) {
	// Half of the range of an int leaves room for alignment.
	most := min(installed, math.MaxInt/2)
	if n < 0 {
		return 0, fmt.Errorf("the length is %d, and must not be negative", n)
	}
	if element > 0 && uint64(n) > most/uint64(element) {
		return 0, fmt.Errorf("%d elements take %s, which is more memory than this machine has",
			n, format(float64(n)*float64(element)))
	}
	return n * int(element), nil
}

// format returns a number of bytes for a reader, such as "256 MiB".
func format(bytes float64) string {
	kib, _ := unit.Parse("KiB") // the name is sound
	return unit.Format(bytes/1024, kib)
}

// take returns size bytes that the collector does not scan.
func (a *Arena) take(size int) []byte {
	whole := roundUp(size, line)
	if whole > len(a.spare) {
		block := make([]byte, roundUp(size, hugePage)+hugePage)
		a.spare = wholeHugePages(block)[:roundUp(size, hugePage)]
		adviseHuge(block, a.spare)
	}
	taken := a.spare[:size]
	a.spare = a.spare[whole:]
	touch(taken)
	return taken
}

// scanned returns n elements that the collector knows the type of, and so can start only where
// an element of an ordinary slice does.
func scanned[T any](n int) []T {
	// A small object may have a header that keeps every element off a line. A large one starts on
	// a page, so the search ends.
	for extra := 0; ; extra = 2*extra + 1 {
		block := make([]T, n+extra)
		for i := range extra + 1 {
			if start := unsafe.Pointer(&block[i]); uintptr(start)%line == 0 {
				bytes := unsafe.Slice((*byte)(start), uintptr(n)*unsafe.Sizeof(block[0]))
				touch(bytes)
				collapse(wholeHugePages(bytes))
				return block[i : i+n : i+n]
			}
		}
	}
}

// touch writes a zero to every page of b, which is not empty.
func touch(b []byte) {
	for i := 0; i < len(b); i += os.Getpagesize() {
		b[i] = 0
	}
	b[len(b)-1] = 0
}

// wholeHugePages returns the part of b that starts and ends on the bounds of huge pages.
func wholeHugePages(b []byte) []byte {
	skip := int(-uintptr(unsafe.Pointer(&b[0])) % hugePage)
	b = b[min(skip, len(b)):]
	return b[:len(b)-len(b)%hugePage]
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && hasPointers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if hasPointers(t.Field(i).Type) {
				return true
			}
		}
		return false
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer,
		reflect.Slice, reflect.String, reflect.UnsafePointer:
		return true
	}
	return false
}
