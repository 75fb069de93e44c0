package tpbtest

import (
	"fmt"
	"reflect"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Run measures body, and reports the result on b's line of output and in the
// workspace. The body is called once for each line: it sets up, runs one
// `for k.Loop()` loop, and may then check its answer.
//
// Call Run once in a benchmark or sub-benchmark, in place of a loop over
// b.Loop or b.N. Afterwards b.N is the number of operations that ran, warm-up
// included, so a total that the loop kept can be divided by it. b.Elapsed is
// not the measured time.
//
// If a [Param] among the options is given a value or a sweep, each point is a
// sub-benchmark of b, and what follows Run sees none of them.
func Run(b *testing.B, body func(k *K), options ...Option) {
	start(b, options, func(m *measurement, buf []float32) {
		m.call(body, m.newHandle(buf))
	})
}

// RunParallel is like [Run], but calls body on GOMAXPROCS goroutines at once,
// each with its own K, or on as many as b.SetParallelism asks for. The loops
// start together, once every body has finished its set-up, and share the
// operations among them.
//
// Throughput is reported as ops/s, and as ns/op in the sense of
// [testing.B.RunParallel]: elapsed time over the operations of all goroutines.
// The time that one operation takes is latency-ns/op, with its quantiles
// p50-latency-ns/op and so on. Counters cover the whole process. A parallel
// body cannot pause.
func RunParallel(b *testing.B, body func(k *K), options ...Option) {
	start(b, options, func(m *measurement, buf []float32) {
		m.runCrew(body, buf)
	})
}

// start is the frame around both forms.
func start(b *testing.B, options []Option, run func(m *measurement, buf []float32)) {
	s := &sweep{outer: b, run: run}
	var err error
	if s.cfg, err = configure(options); err == nil {
		s.axes, err = s.cfg.resolveParams()
	}
	if err != nil {
		(&measurement{b: b}).fail(text.Plain(err.Error()))
	}
	if s.cfg.list {
		s.list()
		b.SkipNow()
	}
	s.descend(b, nil)
}

// measure makes the measurement for one line.
func (s *sweep) measure(b *testing.B, point []result.Param) {
	if onlyParent(b) {
		return
	}
	if b.Skipped() {
		b.SkipNow()
	}
	m := &measurement{b: b, sweep: s, cfg: s.cfg, point: point, called: time.Now()}
	var err error
	if m.line, err = nextLine(b); err != nil {
		m.fail(err.Error())
	}
	if m.line.first && runtime.GOMAXPROCS(0) != m.line.procs && cpuList() != nil {
		// Package testing applies -cpu only after a benchmark's first call,
		// and that call is the measurement.
		runtime.GOMAXPROCS(m.line.procs)
	}
	m.follow()
	m.joinSimulation()
	m.watch()
	for _, loss := range losses(reflect.TypeFor[testing.B]()) {
		m.line.sayOnce(loss)
	}
	// This waits until the benchmark function has returned, which may yet fail or
	// report more, but still comes before the line is printed.
	b.Cleanup(m.conclude)
	failed := s.outer.Failed()
	returned := false
	defer func() {
		// Ending the goroutine here would swallow a panic.
		if p := recover(); p != nil {
			panic(p)
		}
		s.relay(b, failed, returned)
	}()
	defer m.pin()()
	buf, giveBack := borrowSamples()
	defer giveBack()
	defer m.release()
	s.inherit(b)
	if b != s.outer {
		// What this point reports through the outer B is not the next point's.
		defer restoreReported(s.outer, reported(s.outer))
	}
	s.run(m, buf)
	s.inherit(b)
	m.report()
	returned = true
}

// pin applies -tpb.cpu. It comes before the set-up, so that memory is placed
// near those processors.
func (m *measurement) pin() (release func()) {
	if m.cfg.cpus == nil {
		return func() {}
	}
	release, err := process.Pin(m.cfg.cpus)
	if err != nil {
		m.fail(cpuFlag.origin() + ": " + err.Error())
	}
	if n := len(m.cfg.cpus); runtime.GOMAXPROCS(0) > n {
		m.line.sayOnce(fmt.Sprintf(
			"GOMAXPROCS is above the number of pinned CPUs, so threads take turns on them; add -cpu=%d", n))
	}
	return release
}

// The time samples are kept outside the heap, where they would change how often
// the collector runs, and so the very times that they record.
var (
	sampleSpace    [1 << 18]float32
	sampleSpaceUse atomic.Bool
)

// borrowSamples returns room for time samples whose pages are all present.
func borrowSamples() (buf []float32, giveBack func()) {
	if sampleSpaceUse.CompareAndSwap(false, true) {
		buf = sampleSpace[:]
		giveBack = func() { sampleSpaceUse.Store(false) }
	} else {
		buf = make([]float32, len(sampleSpace))
		giveBack = func() {}
	}
	clear(buf)
	return buf, giveBack
}
