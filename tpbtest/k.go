package tpbtest

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"
	"unicode"
	"unsafe"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/memory"
	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/internal/result"
)

// K is the handle that a benchmark's body drives its loop with. It belongs to
// the goroutine that the body was called on.
type K struct {
	left  int64 // operations to run before Loop next takes its slow path
	state loopState
	m     *measurement
	index int
	arena memory.Arena // for Alloc

	clock *clock.Clock
	batch batch // the one that is running
	tally tally // of this leg
	rng   rand.PCG
	// means has the mean time of each batch, and singles the time of one operation of each.
	means, singles series.Series

	member // of a crew

	_ [128]byte // keeps the handles of parallel goroutines off each other's cache lines
}

type loopState uint8

const (
	beforeLoop loopState = iota
	running
	paused
	afterLoop
)

// Loop reports whether to run another operation. The body must call it as the
// condition of one loop, and stay in that loop until it returns false. What
// comes before and after the loop is not measured.
//
// Unlike [testing.B.Loop], it does not stop the compiler from removing work
// whose result is unused: pass results to [Keep].
func (k *K) Loop() bool {
	if k.left > 0 {
		k.left--
		return true
	}
	return k.advance()
}

// Keep makes the compiler compute v although nothing uses it. It costs nothing
// and does not move v to the heap.
func Keep[T any](v T) {
	// As an interface, a large value would be copied to the heap.
	const small = 64
	if unsafe.Sizeof(v) <= small {
		runtime.KeepAlive(v)
	} else {
		keepLarge(v)
	}
}

// keepLarge is apart so that a small value's address is never taken, and it can stay in
// registers.
func keepLarge[T any](v T) { runtime.KeepAlive(&v) }

// Pause leaves what follows, up to [K.Resume], out of the time, the counters
// and the allocations. Both calls must be in the same turn of the loop.
func (k *K) Pause() {
	if k.state != running || k.m.crew != nil {
		k.m.fail(k.whyNot("k.Pause"))
	}
	k.batch.ticks += k.clock.Now() - k.batch.since
	k.state = paused
	k.m.stopStretch()
}

// Resume ends a pause.
func (k *K) Resume() {
	if k.state != paused {
		k.m.fail(k.whyNot("k.Resume"))
	}
	k.state = running
	k.batch.Pauses++
	k.m.startStretch()
	// Pauses can make a batch last any time at all, so it may end early.
	if k.resumeClock() >= k.m.deadline {
		k.cutBatch()
	}
}

// SetBytes says how many bytes one operation processes, and adds MB/s to the
// result.
func (k *K) SetBytes(n int64) { k.m.perOp.bytes.Store(n) }

// SetFLOPs says how many floating-point operations one operation performs, and
// adds GFLOP/s to the result.
func (k *K) SetFLOPs(n int64) { k.m.perOp.flops.Store(n) }

// SetItems says how many items one operation processes, such as SetItems(4096, "pixel"). It adds
// their rate to the result, as pixel/s, and lets tpbstat's -per item give each metric for one
// of them. The name has only letters and digits.
func (k *K) SetItems(n int64, name string) {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		k.m.fail(fmt.Sprintf("k.SetItems: %q is no name of an item; use one word, such as \"row\"", name))
	}
	k.m.perOp.items.Store(&result.Amount{Count: float64(n), Name: name})
}

// SetSteps makes the loop measure exactly n operations, whatever -benchtime
// says. There is then no warm-up unless [K.SetWarmup] asks for one. Call it
// before the loop. An n of 0 changes nothing.
func (k *K) SetSteps(n int64) {
	k.mustPrecedeLoop("k.SetSteps")
	k.m.steps.Store(n)
}

// SetWarmup makes the loop run for d before measuring, in place of a tenth of
// -benchtime or 100 ms, whichever is less. Call it before the loop. With
// -benchtime=100x and the like there is still no warm-up.
func (k *K) SetWarmup(d time.Duration) {
	k.mustPrecedeLoop("k.SetWarmup")
	k.m.warmup.Store(&d)
}

func (k *K) mustPrecedeLoop(call string) {
	if k.state != beforeLoop {
		k.m.fail(call + " must be called before the loop")
	}
}

// B returns the benchmark whose line this is. In a sweep that is the point's own
// sub-benchmark, and otherwise the B that Run was given.
func (k *K) B() *testing.B { return k.m.b }

// Goroutines returns how many goroutines run the body: 1, unless it is parallel.
func (k *K) Goroutines() int { return len(k.m.handles) }

// Index returns which goroutine of a parallel body this is, from 0 up to
// [K.Goroutines]. Under [Run] it is 0.
//
// Goroutines that ask for their index may wait for each other one to one, as a
// producer and a consumer do on a channel of their own: when time is up, one
// that is behind goes on until the other is free. A fixed number of operations
// is divided among them evenly, and rounded up if need be.
func (k *K) Index() int {
	if c := k.m.crew; c != nil && !c.hasRoles.Load() {
		c.hasRoles.Store(true)
	}
	return k.index
}

// Verify fails the benchmark for a wrong answer if err is not nil, and then does not
// return. The result is recorded with TPBench's exit code 7, and never compared.
// Call it after the loop, with the outcome of checking what the loop computed.
func (k *K) Verify(err error) {
	if err != nil {
		k.m.status.Store(uint32(result.WrongAnswer))
		k.m.fail("wrong answer: " + err.Error())
	}
}

// whyNot explains why a call is out of place.
func (k *K) whyNot(call string) string {
	switch {
	case k.m.crew != nil && call != "k.Loop":
		return call + " cannot be used in RunParallel, because the other goroutines go on working"
	case k.state == paused:
		return call + " called while paused: call k.Resume first, in the same turn of the loop"
	case k.state == running:
		return call + " called without k.Pause"
	case call == "k.Loop":
		return "k.Loop called after its loop ended: a body has one loop, so use b.Run for another"
	}
	return call + " called outside the k.Loop loop, where nothing is measured"
}
