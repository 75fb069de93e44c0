// Package follow is a benchmark's end of the protocol by which tpbstat has two
// test binaries take turns. It is linked into tpbtest, and package hook compiles
// it into the standard library of the user's toolchain. So it imports only the
// standard library, and only as much of it as Go 1.24 has.
//
// The leader starts a test binary with two pipes of its own, so that what a
// benchmark prints cannot disturb it. Once the benchmark is reached, and after
// each turn, the follower writes a Reply and stops its whole process, the garbage
// collector included. The leader writes an Order and lets it go on.
package follow

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"time"
)

// A Version is that of the protocol. It is 0 for a benchmark that cannot follow.
type Version int

const (
	// Wrapped is spoken by tpbtest, where a turn is a stretch of one loop. The two
	// sides may have been built with different releases, so its words never change
	// their meaning. After the last order the follower writes its result, as JSON.
	Wrapped Version = 1
	// Plain is spoken by the hooks, where a turn is one call of the benchmark's
	// function. Package testing prints the result. Later versions count downwards.
	Plain Version = -1
)

const (
	// Variable is the environment variable that starts Wrapped.
	Variable = "TPB_LOCKSTEP"
	// Ask is the value of Variable that makes each benchmark that uses tpbtest
	// print an Answer and otherwise run as usual. That holds in every version.
	Ask = "ask"
	// PlainVariable starts Plain. Its value is the benchmark's name.
	PlainVariable = "TPB_LOCKSTEP_PLAIN"
)

// TotalsVariable asks for what package testing rounds away. The line then has all the
// bytes and objects that were allocated, and by how many operations, in the units below.
const (
	TotalsVariable = "TPB_TOTALS"
	TotalBytes     = "tpb-total-bytes"
	TotalObjects   = "tpb-total-objects"
	TotalOps       = "tpb-total-ops"
)

const answerPrefix = "takes turns by protocol "

// Answer returns the remark by which a benchmark, named as b.Name has it, says
// that it can take turns.
func Answer(name string) string { return fmt.Sprintf("%s%d in %s", answerPrefix, Wrapped, name) }

// ParseAnswer finds an Answer in a line of output.
func ParseAnswer(line string) (name string, version Version, ok bool) {
	_, rest, found := strings.Cut(line, answerPrefix)
	n, _ := fmt.Sscanf(rest, "%d in %s", &version, &name)
	return name, version, found && n == 2 && version > 0
}

// A Step is what an order asks for.
type Step uint64

// The steps. The last two are only for Plain.
const (
	Warm     Step = iota + 1 // run operations that will be forgotten
	Measure                  // run operations that count
	Finish                   // end the benchmark
	Resume                   // go on with a call that is held
	Rehearse                 // start and stop the timer Ops times, around no work
)

// An Order is the leader's word.
type Order struct {
	Step Step
	// Ops is how many operations to run, in batches of Batch.
	Ops, Batch int64
	// CPU is the processor to wait on for the next turn, or -1 for any.
	CPU int64
	// OneProc asks for GOMAXPROCS to be 1 from now on.
	OneProc bool
	// Probe asks whether the benchmark computes Alone. It disturbs the turn.
	Probe bool

	// The rest is only for Plain. Marks are those of an earlier call.
	Marks Marks
	// Hold makes the call report and stop where its Marks say that the work begins.
	Hold bool
	// Counters has a bit for each descriptor, from FirstCounter on, of a group of
	// events that is to count while the timer runs.
	Counters uint64
}

// BatchTime is how long a batch takes under Plain. RunParallel hands out so much
// work at a time.
const BatchTime = 100 * time.Microsecond

// FirstCounter is the follower's first descriptor after the pipes.
const FirstCounter = 5

// Marks say where the set-up of a call ends. Each is the number of times that the
// timer had been started or reset by then.
type Marks struct {
	// Kept is at the first stretch of time that no ResetTimer discarded, and Work
	// at the first such stretch that was not negligible.
	Kept, Work int64
}

// A Reply is the outcome of a turn. The first comes before any turn.
type Reply struct {
	// Elapsed is the measured time in nanoseconds, and Wall the time of which
	// Queued is a part.
	Elapsed float64
	Wall    time.Duration
	// Collections is how many garbage collections the turn's allocations call
	// for, as a fraction. Under Wrapped, only a warm-up turn has it.
	Collections float64
	// Batch is the batch size that suits the operation, and Goroutines how many
	// share the operations.
	Batch, Goroutines int64
	// Alone answers a Probe: one goroutine did the work, and hardly waited. Early
	// releases of tpbtest ignore Probe, and say whether there is only one goroutine.
	Alone bool
	// Queued is for how long the benchmark was ready to run and had no processor,
	// or 0 if that is not known. It is true only of a benchmark that is Alone.
	Queued time.Duration

	// The rest is only for Plain. Held says that the call has not ended.
	Held bool
	// Ops is b.N as the call left it, and Stretches how often the timer ran.
	Ops, Stretches int64
	Marks          Marks
	// Untimed is the rest of the call's time.
	Untimed time.Duration
	// Reports says that the benchmark reported metrics of its own.
	Reports bool
}

// A Frame is either message on the wire: the version, and then the fields in
// order, each as a little-endian word.
type Frame struct {
	Version Version
	data    [128]byte
}

// Bytes returns the part of the frame that its version sends.
func (f *Frame) Bytes() []byte {
	if f.Version == Wrapped {
		return f.data[:64]
	}
	return f.data[:]
}

func (f *Frame) put(words ...int64) {
	clear(f.data[:])
	binary.LittleEndian.PutUint64(f.data[:], uint64(f.Version))
	for i, word := range words {
		binary.LittleEndian.PutUint64(f.data[8+8*i:], uint64(word))
	}
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (f *Frame) word(i int) int64 {
	if sent := f.Bytes(); 8*i < len(sent) {
		return int64(binary.LittleEndian.Uint64(sent[8*i:]))
	}
	return 0
}

// sameRelease is the remedy for a difference of protocols.
const sameRelease = "use the same release of tpbstat and tpbtest"

func (f *Frame) check() error {
	if got := Version(f.word(0)); got != f.Version {
		return fmt.Errorf("the other side speaks protocol %d, and this one %d: %s", got, f.Version, sameRelease)
	}
	return nil
}

// PutOrder makes the frame hold an order.
func (f *Frame) PutOrder(o Order) {
	f.put(int64(o.Step), o.Ops, o.Batch, o.CPU, bit(o.OneProc), bit(o.Probe), 0,
		o.Marks.Kept, o.Marks.Work, bit(o.Hold), int64(o.Counters))
}

func (f *Frame) order() (Order, error) {
	w := f.word
	return Order{
		Step: Step(w(1)), Ops: w(2), Batch: w(3), CPU: w(4), OneProc: w(5) != 0, Probe: w(6) != 0,
		Marks: Marks{w(8), w(9)}, Hold: w(10) != 0, Counters: uint64(w(11)),
	}, f.check()
}

func (f *Frame) putReply(r Reply) {
	f.put(int64(math.Float64bits(r.Elapsed)), int64(r.Wall), int64(math.Float64bits(r.Collections)),
		r.Batch, r.Goroutines, bit(r.Alone), int64(r.Queued),
		bit(r.Held), r.Ops, r.Stretches, r.Marks.Kept, r.Marks.Work, int64(r.Untimed), bit(r.Reports))
}

// Reply returns the reply that the frame holds.
func (f *Frame) Reply() (Reply, error) {
	w := f.word
	return Reply{
		Elapsed: math.Float64frombits(uint64(w(1))), Wall: time.Duration(w(2)),
		Collections: math.Float64frombits(uint64(w(3))),
		Batch:       w(4), Goroutines: w(5), Alone: w(6) != 0, Queued: time.Duration(w(7)),
		Held: w(8) != 0, Ops: w(9), Stretches: w(10), Marks: Marks{w(11), w(12)},
		Untimed: time.Duration(w(13)), Reports: w(14) != 0,
	}, f.check()
}
