package simulate

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// What Valgrind costs, beside a native run.
const (
	// setUpSlowdown is usual without instrumentation, and usualSlowdown for scalar code with it.
	setUpSlowdown = 10
	usualSlowdown = 30
	// worstSlowdown is beyond even that of wide multiply-adds, which it computes one by one.
	worstSlowdown = 5000
	// bytesPerSecond is about the most that it processes, however wide the vectors are.
	bytesPerSecond = 2e9
	// margin is how many times its limit something may take before it is stopped.
	margin = 3
)

// longestLoop is the most that the counted operations take natively.
const longestLoop = 500 * time.Millisecond

// patience is many times what Valgrind takes to start.
var patience = 30 * time.Second

// ErrTooLong is part of the error of a Job that is refused because of its native times.
// The words of that error are the same for every benchmark.
var ErrTooLong = errors.New("too long to simulate")

var (
	errHung    = errors.New("it hung under Valgrind, and was killed")
	errTooSlow = errors.New("it was too slow to simulate, and was stopped; make an operation or the set-up smaller")
)

// longestOperation returns how long one operation may take under Valgrind.
func (j Job) longestOperation() time.Duration {
	if j.Hurried {
		return patience / 10
	}
	return patience
}

// checkLength returns an error if the native times show that the job would take too long.
func (j Job) checkLength() error {
	// Vector code is quick natively and not under Valgrind, which only its bytes betray.
	// They count only as far as is plausible, since an operation need not touch them all.
	const vectorSlowdown = 1000
	each := j.Each.Seconds()
	forecast := max(usualSlowdown*each, min(float64(j.Bytes)/bytesPerSecond, vectorSlowdown*each))
	remedy := "shrink it"
	if j.Hurried {
		remedy += ", or wait with -tpb.counters=simulated"
	}
	switch limit := j.longestOperation(); {
	case forecast > limit.Seconds():
		return fmt.Errorf("one operation is %w; %s", ErrTooLong, remedy)
	case j.SetUp > limit: // it runs with far less slowdown than an operation
		return fmt.Errorf("the set-up is %w; %s", ErrTooLong, remedy)
	}
	return nil
}

// A stall is the time since callgrind last wrote counts.
type stall struct {
	// busy is the CPU time since then, and idle for how long there has hardly been any.
	busy, idle time.Duration
	// started says that the set-up has ended, and operated that an operation has.
	started, operated bool
}

// judge returns why a stalled job must be stopped, or nil. It goes by CPU time, so that
// a loaded machine stops none.
func (j Job) judge(s stall) error {
	loop := j.Each * time.Duration(max(j.Ops, 1))
	setUp := margin * setUpSlowdown * j.SetUp
	switch {
	case s.idle > patience+margin*(j.SetUp+loop):
		return errHung
	case s.started && !s.operated && worstSlowdown*j.Each.Seconds() < patience.Seconds():
		// No slowness explains so long a wait for so short an operation: it spins.
		if s.busy > patience+setUp {
			return errHung
		}
	case s.started && !s.operated:
		if s.busy > margin*j.longestOperation()+setUp {
			return errTooSlow
		}
	case s.busy > patience+margin*(j.longestOperation()+usualSlowdown*loop)+setUp:
		return errTooSlow
	}
	return nil
}

// watch calls stop if the process hangs or is too slow. It returns when ctx ends.
func (j Job) watch(ctx context.Context, pid int, counts string, stop context.CancelCauseFunc) {
	// Less CPU time than this in all our patience is only the runtime's ticking over.
	signOfLife := patience / 60
	ticker := time.NewTicker(patience / 100)
	defer ticker.Stop()
	var (
		s                stall
		written          int64
		atWrite, atAlive time.Duration // the CPU time then
	)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		used := cpuTime(pid)
		// Ticks are counted, and not the clock, which runs on while the machine is suspended.
		s.idle += patience / 100
		if used-atAlive > signOfLife {
			s.idle = 0
			atAlive = used
		}
		if info, err := os.Stat(counts); err == nil && info.Size() > written {
			written = info.Size()
			atWrite = used
			s = stall{started: true, operated: s.operated || hasOperated(counts)}
		}
		s.busy = used - atWrite
		if err := j.judge(s); err != nil {
			stop(err)
			return
		}
	}
}

func hasOperated(counts string) bool {
	data, _ := os.ReadFile(counts) // then nothing shows that it has
	return bytes.Contains(data, []byte("Client Request: "+follow.WarmLabel))
}

// cpuTime returns what a process has used, or 0 if that is not known.
func cpuTime(pid int) (used time.Duration) {
	// These are the fields of user and system time, counted from the end of the name.
	const first, last, tick = 11, 12, 10 * time.Millisecond
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // it may have ended
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= last {
		return 0
	}
	for _, field := range fields[first : last+1] {
		ticks, _ := strconv.ParseInt(field, 10, 64) // the kernel writes numbers
		used += time.Duration(ticks) * tick
	}
	return used
}
