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
