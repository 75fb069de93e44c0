package unused

import (
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"unsafe"
)

// A position is a line in a function.
type position struct {
	function, file string
	line           int
}

// name returns that of the function, without its package, type or type arguments.
func (p position) name() string {
	function := strings.TrimSuffix(p.function, "[...]")
	return function[strings.LastIndex(function, ".")+1:]
}

// A lineRange is some lines of a file, first and last included.
type lineRange struct {
	file        string
	first, last int
}

// A site is a run of machine code that comes from one place.
type site struct {
	inlined []position // the outermost first
	calls   bool       // it may call a function that returns
}

type code []site

// codeOf returns the code of the function that starts at entry, or nil if it cannot be read.
func codeOf(entry uintptr) code {
	// OpenBSD's programs cannot read their own code.
	if runtime.GOOS == "openbsd" {
		return nil
	}
	var callsAt func(text []byte, pc uintptr) bool
	var step int // the alignment of instructions
	switch runtime.GOARCH {
	case "amd64", "386":
		callsAt = callsOnX86
		step = 1
	case "arm64":
		callsAt = callsOnARM64
		step = 4
	default:
		return nil
	}
	var c code
	text := textOf(entry)
	for i := 0; i < len(text); i += step {
		pc := entry + uintptr(i)
		from := positionsOf(pc)
		if len(c) == 0 || !slices.Equal(c[len(c)-1].inlined, from) {
			c = append(c, site{inlined: from})
		}
		if callsAt(text[i:], pc) {
			c[len(c)-1].calls = true
		}
	}
	return c
}

// textOf returns the bytes of the function that starts at entry, or nil if they are too many.
//
//go:nocheckptr
func textOf(entry uintptr) []byte {
	// The runtime decodes its tables from the function's start for each address, so the time grows
	// with the square of the size. Few bodies have a quarter of this.
	const longest = 16 << 10
	for size := uintptr(1); size <= longest; size++ {
		if f := runtime.FuncForPC(entry + size); f == nil || f.Entry() != entry {
			return unsafe.Slice((*byte)(unsafe.Add(nil, entry)), size)
		}
	}
	return nil
}

// positionsOf returns the line that pc belongs to in its function, and in each that was inlined there.
func positionsOf(pc uintptr) []position {
	// The runtime takes addresses that follow a call, and gives the outer frames only if another follows.
	frames := runtime.CallersFrames([]uintptr{pc + 1, pc + 1})
	var all []position
	for {
		f, more := frames.Next()
		p := position{f.Function, f.File, f.Line}
		if len(all) > 0 && all[0] == p {
			break // the second address, after an outermost frame that the runtime hides
		}
		all = append(all, p)
		if f.Func != nil || !more {
			break
		}
	}
	slices.Reverse(all)
	return all
}

// callsOnX86 reports whether text, which is at pc, looks like a call that returns. It is asked at
// every byte, so it misses no call, and now and then takes a part of another instruction for one.
func callsOnX86(text []byte, pc uintptr) bool {
	const direct, indirect, throughRegister, registerBits = 0xe8, 0xff, 0xd0, 7
	if len(text) >= 5 && text[0] == direct {
		return returns(pc + 5 + uintptr(int32(binary.LittleEndian.Uint32(text[1:]))))
	}
	return len(text) >= 2 && text[0] == indirect && text[1]&^registerBits == throughRegister
}

// callsOnARM64 reports whether text, which is at pc, starts with a call that returns.
func callsOnARM64(text []byte, pc uintptr) bool {
	const bl, blr, registerBits = 0b100101, 0xd63f0000, 31 << 5
	instruction := binary.LittleEndian.Uint32(text)
	if instruction>>26 == bl {
		target := pc + uintptr(int32(instruction<<6)>>4)
		return !panics(runtime.FuncForPC(target))
	}
	return instruction&^registerBits == blr
}

// returns reports whether target is a function that may return.
func returns(target uintptr) bool {
	f := runtime.FuncForPC(target)
	return f != nil && !panics(f)
}

// panics reports whether f is where a failed check goes. Checks outlive the work that they guard.
func panics(f *runtime.Func) bool {
	return strings.HasPrefix(f.Name(), "runtime.panic") || f.Name() == "runtime.gopanic"
}

// at returns the code that comes from some lines, with only the positions that were inlined there.
func (c code) at(lines lineRange) code {
	var part code
	for _, s := range c {
		i := slices.IndexFunc(s.inlined, func(p position) bool {
			return p.file == lines.file && lines.first <= p.line && p.line <= lines.last
		})
		if i >= 0 {
			part = append(part, site{inlined: s.inlined[i+1:], calls: s.calls})
		}
	}
	return part
}

// of returns the code whose outermost position is in a function or method of that name. If there is
// none, it returns that of function literals, which a variable of any name may hold.
func (c code) of(name string) code {
	var named, literals code
	for _, s := range c {
		if len(s.inlined) == 0 {
			continue
		}
		if last := s.inlined[0].name(); last == name {
			named = append(named, s)
		} else if strings.Trim(strings.TrimPrefix(last, "func"), "0123456789") == "" {
			literals = append(literals, s)
		}
	}
	if named == nil && !c.calls() {
		return literals
	}
	return named
}

func (c code) calls() bool {
	return slices.ContainsFunc(c, func(s site) bool { return s.calls })
}
