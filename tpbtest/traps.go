package tpbtest

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/tpbench/tpbench/internal/measure/memory"
	"github.com/tpbench/tpbench/internal/measure/unused"
)

// traps looks for the two mistakes that make a loop faster than the work that it stands for: reading
// memory that was never written, and leaving a result unused. It does nothing while the loop runs.
type traps struct {
	loop      runtime.Frame // where the body calls k.Loop
	watch     memory.Watch
	unwritten uint64 // bytes
}

// fewUnwritten is the most unwritten bytes that pass without a remark. Even a small buffer can
// straddle two huge pages of zeros, and one this small would be in a cache even if it were real.
const fewUnwritten = 4 << 20

// begin is called from the body's first k.Loop, before anything is measured.
func (t *traps) begin() {
	t.loop = loopCaller()
	t.watch = memory.StartWatch()
}

// end is called once nothing more is measured, and before the body goes on to check its answer.
func (t *traps) end() {
	t.unwritten, _ = t.watch.Unwritten() // what is not known gets no remark
}

// addTo returns doubts with a warning for each trap that the loop fell into.
func (t *traps) addTo(doubts []string) []string {
	if t.unwritten > fewUnwritten {
		// The size varies by a few pages between runs, and the same words are said only once.
		doubts = append(doubts,
			"the loop reads memory that was never written, which is all one cached page of zeros; use tpbtest.Alloc")
	}
	if call, found := unusedIn(t.loop); found {
		// This says more than that the loop is as quick as an empty one, which has the same remedy.
		doubts = slices.DeleteFunc(doubts, func(d string) bool { return strings.HasSuffix(d, "tpbtest.Keep") })
		doubts = append(doubts, fmt.Sprintf(
			"%s:%d: the result of %s is unused, so the compiler may drop its work; pass it to tpbtest.Keep",
			path.Base(call.File), call.Line, call.Name))
	}
	return doubts
}

// loopCaller returns the frame that called k.Loop on this goroutine.
func loopCaller() runtime.Frame {
	var pcs [32]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])])
	for {
		f, more := frames.Next()
		if !more || strings.HasSuffix(f.Function, "/tpbtest.(*K).Loop") {
			caller, _ := frames.Next()
			return caller
		}
	}
}

// examined has the unused.Call, perhaps zero, of each loop's address. A sweep runs one loop many times.
var examined sync.Map

func unusedIn(loop runtime.Frame) (unused.Call, bool) {
	known, ok := examined.Load(loop.PC)
	if !ok {
		known, _ = unused.Find(loop)
		examined.Store(loop.PC, known)
	}
	call := known.(unused.Call)
	return call, call != unused.Call{}
}
