// Package roofline sets a kernel against the ceilings of one core: its peak of arithmetic, and the
// bandwidth of the level of memory that the kernel's data fits in.
//
// The ceilings are the standard kernels FMA and Triad. They and the kernel take turns, and each is
// known by its best turn, since a busy machine only ever slows one down.
package roofline

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/memory"
	"github.com/tpbench/tpbench/internal/measure/vec"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// A turn is short, so that some fall in a quiet moment. They go on for a while, and for so many at least.
	turn, allTurns, fewestTurns = 4 * time.Millisecond, 2500 * time.Millisecond, 3
	// mostBytes is far beyond any cache, so more would tell no more.
	mostBytes = 1 << 30
)

// Measure returns the roof of a benchmark, whose work in an operation is that of a result. It has no
// ceilings if that tells of none, or if the benchmark is to have several processors.
func Measure(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, r *result.Result, opts testbin.Options,
) (*result.Roof, error) {
	roof := &result.Roof{Bytes: r.Amount(result.PerByte).Count, FLOPs: r.Amount(result.PerFLOP).Count}
	if roof.Bytes == 0 && roof.FLOPs == 0 || opts.CPU > 1 {
		return roof, nil
	}
	peak, bandwidth, err := ceilings(roof)
	if err != nil {
		return nil, err
	}
	opts.CPU = 1
	opts.Env = append(opts.Env[:len(opts.Env):len(opts.Env)], "TPB_EVENTS=none")
	roof.Seconds = math.Inf(1)
	for n, start := 0, awake.Now(); n < fewestTurns || awake.Since(start) < allTurns; n++ {
		own, err := binary.RunAsNeeded(ctx, b, testbin.Benchtime{Time: max(turn, b.Needs.Time)}, opts)
		if err != nil {
			return nil, err
		}
		if each := own.Metric(result.UnitTime); each != nil {
			roof.Seconds = min(roof.Seconds, each.Value/1e9)
		}
		roof.Peak = max(roof.Peak, peak.rate())
		roof.Bandwidth = max(roof.Bandwidth, bandwidth.rate())
	}
	return roof, nil
}

// A loop is a ceiling's kernel, of which a call does so much work. The zero loop is none.
type loop struct {
	call func()
	work float64
}

// rate warms the caches, and then returns the work of a second in one turn.
func (l loop) rate() float64 {
	if l.call == nil {
		return 0
	}
	timed := func(calls int) time.Duration {
		start := time.Now()
		for range calls {
			l.call()
		}
		return time.Since(start)
	}
	calls := 1
	for timed(calls) < turn/4 {
		calls *= 2
	}
	calls *= 2
	return l.work * float64(calls) / timed(calls).Seconds()
}

// ceilings returns the loops for a roof, and names their level and their instructions in it.
func ceilings(roof *result.Roof) (peak, bandwidth loop, err error) {
	path := vec.Paths()[0]
	roof.Path = path.Name
	if roof.FLOPs > 0 {
		const turns = 1000
		peak = loop{func() { path.FMA(turns) }, 2 * turns * float64(path.FMAWidth())}
	}
	if roof.Bytes == 0 {
		return peak, bandwidth, nil
	}
	roof.Level = level(roof.Bytes, origin.Caches())
	// Less than some KiB would time the call, and not the first cache.
	const fewestBytes, arrays, line = 8 << 10, 3, 8
	n := int(min(max(roof.Bytes, fewestBytes), mostBytes)) / (8 * arrays)
	period := (n + line - 1) / line * line
	all, err := memory.Alloc[float64](new(memory.Arena), arrays*period)
	if err != nil {
		return peak, bandwidth, fmt.Errorf("has no ceiling: %w", err)
	}
	for i := range all {
		all[i] = float64(1 + i/period)
	}
	streams := path
	if 8*arrays*n > vec.LastCache() {
		streams = path.NonTemporal()
	}
	return peak, loop{func() { streams.Triad(all[:n], all[period:], all[2*period:], 0.5) }, float64(8 * arrays * n)}, nil
}

// level names the nearest memory that holds some bytes.
func level(bytes float64, caches []int64) string {
	for i, size := range caches {
		if bytes <= float64(size) {
			return fmt.Sprintf("L%d", i+1)
		}
	}
	if caches == nil {
		return "its level of memory"
	}
	return "main memory"
}
