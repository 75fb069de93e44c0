package follow

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"os"
	"runtime"
	"time"
	"unsafe"
)

// SimulationVariable makes a benchmark lead itself, under Valgrind's callgrind. Its
// value is a Script.
const SimulationVariable = "TPB_SIMULATION"

// firstScript is that variable from before TestMain, which may clear the environment. The
// benchmark would then start a simulation of its own, and so on without end.
var firstScript = os.Getenv(SimulationVariable)

// IsSimulated reports whether this process was started as a simulation.
func IsSimulated() bool { return firstScript != "" }

// A Script says what to simulate.
type Script struct {
	// Version tells a benchmark that uses tpbtest from a plain one.
	Version Version
	// Name is as b.Name has it, and File is where callgrind writes.
	Name, File string
	// Ops is how many operations to count. If it is 0 they are chosen, up to Most.
	Ops, Most int64
	// Brief asks for few operations, which will do where each costs about the same.
	Brief bool
	// Procs is GOMAXPROCS of the native run, or 0 if that is not known.
	Procs int
}

// scriptFormat has the fields of a Script. An older tpbstat sends only the required ones.
const (
	scriptFormat   = "%d %q %q %d %d %t %d"
	requiredFields = 5
)

func (s Script) String() string {
	return fmt.Sprintf(scriptFormat, s.Version, s.Name, s.File, s.Ops, s.Most, s.Brief, s.Procs)
}

// The labels of callgrind's dumps. Each dump is one stretch of the timer, but for the
// last, whose label has the operations and the Features.
const (
	EmptyLabel = "empty"
	WarmLabel  = "warm"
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
	// warmInstructions fill the simulated caches and predictor.
	warmInstructions = 2e6
	// The most stretches to warm up with and to count, since a dump takes about as long
	// as a million instructions.
	warmStretches, workStretches = 16, 128
	// emptyStretches is how many show what a stretch itself costs.
	emptyStretches = 9
	// A set-up of dearSetUp runs without instrumentation, though that makes callgrind
	// translate the loop again. pausedTime bounds a loop that pauses.
	dearSetUp, pausedTime = 50 * time.Millisecond, 4 * time.Second
	// slowestInstruction is more than Valgrind takes for any. Time beyond that went into
	// translating and dumping, which more operations do not repeat.
	slowestInstruction = 500 * time.Nanosecond
)

// A budget bounds the operations that are counted. Scalar code reaches the instructions
// first, so that its length is the same in every run. Vector code, for which Valgrind
// takes up to a hundred times as long, reaches the CPU time.
type budget struct {
	instructions float64
	time         time.Duration
}

var (
	// fullBudget covers several garbage collections, and dwarfs the misses of cold caches.
	fullBudget = budget{1.5e8, 4 * time.Second}
	// briefBudget costs less than Valgrind's start.
	briefBudget = budget{2e7, 300 * time.Millisecond}
)

// A warmUp is what some operations cost under Valgrind.
type warmUp struct {
	ops          int64
	instructions float64
	time         time.Duration
	// pauses is how often the timer stood still in between, and wall includes those times.
	pauses int64
	wall   time.Duration
}

// plan returns what follows a warm-up: a longer one, or the operations to count.
func (s Script) plan(w warmUp) (Step, int64) {
	work := fullBudget
	if s.Brief {
		work = briefBudget
	}
	warm := budget{warmInstructions, work.time / 4}
	w.instructions = max(w.instructions, 1)
	w.time = max(min(w.time, time.Duration(w.instructions)*slowestInstruction), 1)

	ops := s.fit(w, warm, warmStretches)
	// A warm-up is long enough once it is within this factor of either bound.
	const near = 4
	unhurried := budget{warm.instructions, math.MaxInt64}
	switch {
	case w.ops == 1 && ops > 1:
		return Warm, min(ops, warmStretches) // one operation does not show whether a loop pauses
	case w.ops == 1 && w.instructions < warm.instructions/near && s.Most > 1:
		return Warm, 2 // the time of the first is mostly that of translating
	case w.ops > 1 && s.fit(w, unhurried, warmStretches) > near*w.ops && w.time < warm.time/near:
		return Warm, ops
	case s.Ops > 0:
		return Measure, s.Ops
	}
	return Measure, s.fit(w, work, workStretches)
}

// fit returns how many operations stay within a budget and a number of stretches. It is
// a power of two, so that it seldom differs between runs.
func (s Script) fit(w warmUp, b budget, stretches float64) int64 {
	growth := min(b.instructions/w.instructions, float64(b.time)/float64(w.time))
	if w.pauses > 0 {
		growth = min(growth, stretches/float64(w.pauses))
		if w.ops > 1 {
			growth = min(growth, float64(pausedTime)/float64(w.wall))
		}
	}
	ops := min(growth*float64(w.ops), float64(s.Most))
	return 1 << (bits.Len64(uint64(max(ops, 1))) - 1)
}

// A Simulation gives the orders that a leader would.
type Simulation struct {
	Script
	request func(*[6]uintptr)
	leaf    func(uint32) (ebx, ecx uint32)

	calls int // the orders so far
	last  Order
	given time.Time
	// spent is the CPU time of the stretches since the last order, and began the
	// process's at the start of this one.
	spent, began time.Duration
	marks        Marks
	dear         bool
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
		text = firstScript
	}
	if text == "" {
		return nil
	}
	s := &Simulation{request: request, leaf: leaf}
	n, _ := fmt.Sscanf(text, scriptFormat, &s.Version, &s.Name, &s.File, &s.Ops, &s.Most, &s.Brief, &s.Procs) // n tells
	if n < requiredFields || s.Version != v {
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
		s.spent += readUsage(false).all - s.began
	default:
		if !s.instrumented {
			s.instrumented = true
			s.ask(startInstrumenting)
		}
		s.began = readUsage(false).all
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
	o, label := Order{Step: Warm, Ops: 1, CPU: -1}, WarmLabel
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
		o.Step, o.Ops = s.plan(warmUp{
			ops: s.last.Ops, instructions: s.counted(), time: s.spent,
			pauses: r.Stretches - 1, wall: time.Since(s.given),
		})
		if o.Step == Measure {
			label = WorkLabel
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
	s.last = o
	s.given = time.Now()
	s.spent = 0
	return o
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
