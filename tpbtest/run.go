package tpbtest

import (
	"runtime"
	"sync/atomic"
	"testing"
)

// Run measures body, and reports the result on b's line of output and in the
// workspace. The body is called once for each line: it sets up, runs one
// `for k.Loop()` loop, and may then check its answer.
//
// Call Run once in a benchmark or sub-benchmark, in place of a loop over
// b.Loop or b.N. Afterwards b.N is the number of operations that ran, warm-up
// included, so a total that the loop kept can be divided by it.
func Run(b *testing.B, body func(k *K), options ...Option) {
	measure(b, options, func(m *measurement, buf []float32) {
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
	measure(b, options, func(m *measurement, buf []float32) {
		m.runCrew(body, buf)
	})
}

// measure is the frame around both forms.
func measure(b *testing.B, options []Option, run func(m *measurement, buf []float32)) {
	if onlyParent(b) {
		return
	}
	m := &measurement{b: b}
	var err error
	if m.line, err = nextLine(b); err != nil {
		m.fail(err.Error())
	}
	if m.cfg, err = configure(options); err != nil {
		m.fail(err.Error())
	}
	if m.line.first && runtime.GOMAXPROCS(0) != m.line.procs && cpuList() != nil {
		// Package testing applies -cpu only after a benchmark's first call,
		// and that call is the measurement.
		runtime.GOMAXPROCS(m.line.procs)
	}
	m.follow()
	buf, giveBack := borrowSamples()
	defer giveBack()
	defer m.release()
	run(m, buf)
	m.report()
}

// The time samples are kept outside the heap, where they would change how often
// the collector runs, and so the very times that they record.
var (
	sampleSpace    [1 << 17]float32
	sampleSpaceUse atomic.Bool
)

// borrowSamples returns room for time samples whose pages are all present.
func borrowSamples() (buf []float32, giveBack func()) {
	if sampleSpaceUse.CompareAndSwap(false, true) {
		buf, giveBack = sampleSpace[:], func() { sampleSpaceUse.Store(false) }
	} else {
		buf, giveBack = make([]float32, len(sampleSpace)), func() {}
	}
	clear(buf)
	return buf, giveBack
}
