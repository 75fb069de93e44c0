// Package lockstep is the protocol by which `tpbstat ab` has two test binaries
// take turns. The two sides may have been built with different releases, so
// what is here changes only together with Version.
//
// The leader starts a test binary with Variable set to Version, and with two
// pipes of its own, so that what a benchmark prints cannot disturb it. Once the
// benchmark is set up, and after each turn, the follower writes a Reply and
// stops its whole process, the garbage collector included. The leader writes an
// Order and lets it go on. After the last order the follower writes its result,
// as JSON, and ends in the usual way.
package lockstep

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"time"
)

const (
	// Version is that of the protocol.
	Version = 1
	// Variable is the environment variable that starts it.
	Variable = "TPB_LOCKSTEP"
	// Ask is the value of Variable that makes each benchmark that uses tpbtest
	// print an Answer and otherwise run as usual. That holds in every version.
	Ask = "ask"
)

const answerPrefix = "takes turns by protocol "

// Answer returns the remark by which a benchmark, named as b.Name has it, says
// that it can take turns.
func Answer(name string) string { return fmt.Sprintf("%s%d in %s", answerPrefix, Version, name) }

// ParseAnswer finds an Answer in a line of output.
func ParseAnswer(line string) (name string, version int, ok bool) {
	_, rest, found := strings.Cut(line, answerPrefix)
	n, _ := fmt.Sscanf(rest, "%d in %s", &version, &name)
	return name, version, found && n == 2
}

// A Step is what an order asks for.
type Step uint64

// The steps.
const (
	Warm    Step = iota + 1 // run operations that will be forgotten
	Measure                 // run operations that count
	Finish                  // end the loop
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
}

// A Reply is the outcome of a turn. The first comes before any turn.
type Reply struct {
	// Elapsed is the measured time in nanoseconds, and Wall all the time.
	Elapsed float64
	Wall    time.Duration
	// Collections is how many garbage collections the turn's allocations call
	// for, as a fraction. Only a warm-up turn has it.
	Collections float64
	// Batch is the batch size that suits the operation, and Goroutines how many
	// share the operations.
	Batch, Goroutines int64
	// Alone says that the body's goroutine is the program's only one, and has
	// started none since its loop began. Only a warm-up turn has it.
	Alone bool
	// Queued is the part of Wall for which the loop's thread was ready to run and
	// had no processor, or 0 if that is not known.
	Queued time.Duration
}

// A frame is either message on the wire: the version, and then the fields in
// order, each as a little-endian word.
type frame [64]byte

func (f *frame) put(words ...uint64) {
	clear(f[:])
	binary.LittleEndian.PutUint64(f[:], Version)
	for i, word := range words {
		binary.LittleEndian.PutUint64(f[8+8*i:], word)
	}
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func (f *frame) word(i int) uint64 { return binary.LittleEndian.Uint64(f[8*i:]) }

func (f *frame) check() error {
	if f.word(0) != Version {
		return fmt.Errorf("the other side speaks protocol %d, and this one %d: use the same release of tpbstat and tpbtest", f.word(0), Version)
	}
	return nil
}

func (f *frame) putOrder(o Order) {
	f.put(uint64(o.Step), uint64(o.Ops), uint64(o.Batch), uint64(o.CPU), bit(o.OneProc))
}

func (f *frame) order() Order {
	return Order{Step(f.word(1)), int64(f.word(2)), int64(f.word(3)), int64(f.word(4)), f.word(5) != 0}
}

func (f *frame) putReply(r Reply) {
	f.put(math.Float64bits(r.Elapsed), uint64(r.Wall), math.Float64bits(r.Collections), uint64(r.Batch), uint64(r.Goroutines), bit(r.Alone), uint64(r.Queued))
}

func (f *frame) reply() Reply {
	return Reply{math.Float64frombits(f.word(1)), time.Duration(f.word(2)), math.Float64frombits(f.word(3)), int64(f.word(4)), int64(f.word(5)), f.word(6) != 0, time.Duration(f.word(7))}
}
