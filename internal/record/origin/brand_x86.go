//go:build amd64 || 386

package origin

import (
	"encoding/binary"
	"strings"
)

func cpuid(leaf, sub uint32) (a, b, c, d uint32)

// brand returns the name that the processor gives itself.
func brand() string {
	const highest, first, last = 0x80000000, 0x80000002, 0x80000004
	if top, _, _, _ := cpuid(highest, 0); top < last {
		return ""
	}
	var text []byte
	for leaf := uint32(first); leaf <= last; leaf++ {
		a, b, c, d := cpuid(leaf, 0)
		for _, word := range [...]uint32{a, b, c, d} {
			text = binary.LittleEndian.AppendUint32(text, word)
		}
	}
	name, _, _ := strings.Cut(string(text), "\x00")
	return strings.TrimSpace(name)
}

// cachesByCPUID serves other systems, and virtual machines in which Linux lists
// no caches.
func cachesByCPUID() (sizes []int64) {
	const (
		intelLeaf    = 4
		amdLeaf      = 0x8000001d
		amdFirst     = 0x80000005 // the older leaves, for the first level
		amdRest      = 0x80000006 // and for the others
		instructions = 2          // a type of cache
	)
	for _, leaf := range [...]uint32{intelLeaf, amdLeaf} {
		top, _, _, _ := cpuid(leaf&0x80000000, 0)
		for sub := uint32(0); leaf <= top && sub < 8; sub++ {
			a, b, sets, _ := cpuid(leaf, sub)
			if a&31 == 0 {
				break
			}
			if a&31 != instructions {
				ways := int64(b>>22 + 1)
				partitions := int64(b>>12&1023 + 1)
				line := int64(b&4095 + 1)
				sizes = append(sizes, ways*partitions*line*int64(sets+1))
			}
		}
		if sizes != nil {
			return sizes
		}
	}
	if top, _, _, _ := cpuid(0x80000000, 0); top >= amdRest {
		_, _, l1, _ := cpuid(amdFirst, 0)
		_, _, l2, l3 := cpuid(amdRest, 0)
		for _, size := range [...]int64{int64(l1>>24) << 10, int64(l2>>16) << 10, int64(l3>>18) << 19} {
			if size == 0 {
				break
			}
			sizes = append(sizes, size)
		}
	}
	return sizes
}
