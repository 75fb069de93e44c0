package profiler

import (
	"encoding/binary"
	"runtime"
	"unsafe"

	"github.com/tpbench/tpbench/pmu"
)

// lacksCaller reports whether a sample's stack skips the caller of its innermost
// function. The kernel follows frame pointers, and a small function sets up none.
// Its return address is then the sample's Link, which is taken for one if the
// instruction before it is a call that can have led here.
func lacksCaller(s *pmu.Sample) bool {
	leaf := runtime.FuncForPC(uintptr(s.Stack[0]))
	caller := runtime.FuncForPC(uintptr(s.Link))
	const longestCall = 5
	if leaf == nil || caller == nil || uintptr(s.Link) < caller.Entry()+longestCall ||
		caller.Entry() == leaf.Entry() || len(s.Stack) > 1 && s.Stack[1] == s.Link {
		return false
	}
	// The address is within this program's own code.
	code := *(*[longestCall]byte)(unsafe.Add(nil, uintptr(s.Link)-longestCall))
	last := binary.LittleEndian.Uint32(code[1:])
	switch runtime.GOARCH {
	case "amd64":
		if code[0] == 0xe8 { // CALL to an offset
			return s.Link+uint64(int32(last)) == uint64(leaf.Entry())
		}
		return code[3] == 0xff && code[4]&0xf8 == 0xd0 // CALL through a register
	case "arm64":
		if last>>26 == 0x25 { // BL
			return s.Link-4+uint64(int32(last<<6)>>4) == uint64(leaf.Entry())
		}
		return last&0xfffffc1f == 0xd63f0000 // BLR
	}
	return false
}
