package follow

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"os"
	"runtime"
	"time"
	"unsafe"
)

// SimulationVariable makes a benchmark lead itself, under Valgrind's callgrind. Its
// value is a Script.
const SimulationVariable = "TPB_SIMULATION"

// A Script says what to simulate.
type Script struct {
	// Version tells a benchmark that uses tpbtest from a plain one.
	Version Version
	// Name is as b.Name has it, and File is where callgrind writes.
	Name, File string
	// Ops is how many operations to count. If it is 0 they are chosen, up to Most.
	Ops, Most int64
}

const scriptFormat = "%d %q %q %d %d"

func (s Script) String() string {
	return fmt.Sprintf(scriptFormat, s.Version, s.Name, s.File, s.Ops, s.Most)
}

// The labels of callgrind's dumps. Each dump is one stretch of the timer, but for the
// last, whose label has the operations and the Features.
const (
	EmptyLabel = "empty"
	warmLabel  = "warm"
	WorkLabel  = "work"
	EndLabel   = "end %d %d %d %d"
)

// Callgrind's client requests.
const (
	zeroCounts uintptr = 'C'<<24 | 'T'<<16 + 1 + iota
	_
	dumpCounts
	startInstrumenting
	stopInstrumenting
)

const (
	// The instructions to warm up with and to count, and the most stretches for each,
	// since a dump takes about as long as a million instructions.
	warmInstructions, warmStretches = 2e6, 16
	workInstructions, workStretches = 1.5e8, 128
	// emptyStretches is how many show what a stretch itself costs.
	emptyStretches = 9
	// A set-up of dearSetUp runs without instrumentation, though that makes callgrind
	// translate the loop again. pausedTime bounds a loop that pauses.
	dearSetUp, pausedTime = 50 * time.Millisecond, 4 * time.Second
)

// A Simulation gives the orders that a leader would.
type Simulation struct {
	Script
	request func(*[6]uintptr)
	leaf    func(uint32) (ebx, ecx uint32)

	calls int // the orders so far
	last  Order
	given time.Time
	marks Marks
	dear  bool
	// label, with a NUL after it, is that of the stretches to come. If it is nil they
	// are not counted.
	label        []byte
	words        [6]uintptr
	instrumented bool
	read         int // how much of the file has been looked at
}

// JoinSimulation returns this process's Simulation, or nil if it has none of that
// version. The functions are those of package magic.
func JoinSimulation(v Version, request func(*[6]uintptr), leaf func(uint32) (ebx, ecx uint32)) *Simulation {
	text := os.Getenv(SimulationVariable)
	if text == "" {
		return nil
	}
	s := &Simulation{request: request, leaf: leaf}
	if _, err := fmt.Sscanf(text, scriptFormat, &s.Version, &s.Name, &s.File, &s.Ops, &s.Most); err != nil || s.Version != v {
		return nil
	}
	return s
}

// Features returns the words in which the processor lists its features: ECX of CPUID's
// leaf 1 with EBX and ECX of leaf 7, or else the kernel's AT_HWCAP.
func Features(leaf func(uint32) (ebx, ecx uint32)) (words [3]uint32) {
	if runtime.GOARCH == "amd64" {
		_, words[0] = leaf(1)
		words[1], words[2] = leaf(7)
		return words
	}
	const hwcap, pair = 16, 16
	vector, _ := os.ReadFile("/proc/self/auxv") // then no feature is known
	for ; len(vector) >= pair; vector = vector[pair:] {
		if binary.NativeEndian.Uint64(vector) == hwcap {
			words[0] = uint32(binary.NativeEndian.Uint64(vector[pair/2:]))
		}
	}
	return words
}

func (s *Simulation) ask(code uintptr) {
	s.words[0], s.words[1] = code, uintptr(unsafe.Pointer(unsafe.SliceData(s.label)))
	s.request(&s.words)
}

// Look begins or ends a stretch that counts.
func (s *Simulation) Look(on bool) {
	switch {
	case s.label == nil:
	case !on:
		s.ask(dumpCounts)
	default:
		if !s.instrumented {
			s.instrumented = true
			s.ask(startInstrumenting)
		}
		// The runtime preempts by the clock, which runs on through the slow dumps. A fresh
		// time slice keeps that out of a short stretch.
		runtime.Gosched()
		s.ask(zeroCounts)
	}
}

func (s *Simulation) rest() {
	s.instrumented = false
	s.ask(stopInstrumenting)
}

// Next returns the order that follows a reply. The first call finds the end of the
// set-up, and a rehearsal what a stretch costs. Then calls of growing length show how
// many operations to count.
func (s *Simulation) Next(r Reply) Order {
	o, label := Order{Step: Warm, Ops: 1, CPU: -1}, warmLabel
	switch s.calls++; {
	case s.calls == 1:
		label = ""
	case s.calls == 2:
		s.marks, s.dear = r.Marks, r.Untimed > dearSetUp
		o.Step, o.Ops, label = Rehearse, emptyStretches, EmptyLabel
	case s.calls == 3:
		s.counted()
	case r.Marks.Kept != s.marks.Kept:
		quit("its set-up does not end at the same place in every call")
	case s.last.Step == Measure:
		words := Features(s.leaf)
		s.label = fmt.Appendf(nil, EndLabel+"\x00", r.Ops, words[0], words[1], words[2])
		s.ask(dumpCounts)
		s.rest()
		o.Step, label = Finish, ""
	default:
		each := max(s.counted(), 1) / float64(s.last.Ops)
		o.Ops = s.fit(r, warmInstructions/each, warmStretches)
		if s.last.Ops == 1 {
			o.Ops = min(o.Ops, warmStretches) // one operation does not show whether a loop pauses
		}
		if o.Ops == 1 || s.last.Ops > 1 && o.Ops <= 8*s.last.Ops {
			o.Step, o.Ops, label = Measure, s.fit(r, workInstructions/each, workStretches), WorkLabel
		}
		if o.Step == Measure && s.Ops > 0 {
			o.Ops = s.Ops
		}
	}
	if s.dear && s.calls > 2 {
		s.rest()
	}
	if s.label = nil; label != "" {
		s.label = []byte(label + "\x00")
	}
	if o.Batch = o.Ops; o.Step != Rehearse {
		o.Marks = s.marks
	}
	s.last, s.given = o, time.Now()
	return o
}

// fit returns a number of operations near ops that stays within bounds. It is a power
// of two, so that it seldom differs between runs.
func (s *Simulation) fit(r Reply, ops, stretches float64) int64 {
	ops = min(ops, float64(s.Most))
	if last := float64(s.last.Ops); r.Stretches > 1 {
		ops = min(ops, stretches*last/float64(r.Stretches-1))
		if s.last.Ops > 1 {
			ops = min(ops, last*float64(pausedTime)/float64(time.Since(s.given)))
		}
	}
	return 1 << (bits.Len64(uint64(max(ops, 1))) - 1)
}

// counted returns the instructions in the dumps since it was last called.
func (s *Simulation) counted() (sum float64) {
	data, err := os.ReadFile(s.File)
	if err != nil {
		quit(err.Error())
	}
	for rest, more := data[min(s.read, len(data)):], true; more; {
		if _, rest, more = bytes.Cut(rest, []byte("\ntotals: ")); more {
			var n float64
			_, _ = fmt.Sscan(string(rest[:min(len(rest), 24)]), &n) // the reader of the file will tell
			sum += n
		}
	}
	s.read = len(data)
	return sum
}
