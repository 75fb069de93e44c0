package selfcheck

import (
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/tpbench/tpbench/pmu"
)

// SwitchCost returns how long one thread takes to wake another and go to sleep: plainly,
// and while a group of events is counted in process scope.
func SwitchCost(m *pmu.Machine, group string) (plain, counted time.Duration, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	p, err := startPartner()
	if err != nil {
		return 0, 0, err
	}
	defer func() { err = errors.Join(err, p.to.Close(), p.from.Close()) }()
	var times [2][]float64
	for range 9 {
		times[0] = append(times[0], p.rally())
		c, err := start(m, pmu.Process(), group)
		if err != nil {
			return 0, 0, errors.New(reason(err))
		}
		times[1] = append(times[1], p.rally())
		if err := errors.Join(p.err, c.Close()); err != nil {
			return 0, 0, err
		}
	}
	median := func(times []float64) time.Duration {
		return time.Duration(slices.Sorted(slices.Values(times))[len(times)/2])
	}
	return median(times[0]), median(times[1]), nil
}

// A partner is a thread that returns each byte that it gets, until its pipe is closed.
type partner struct {
	to, from *os.File
	err      error
}

func startPartner() (*partner, error) {
	in, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	from, out, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, in.Close(), to.Close())
	}
	in.Fd() // makes a read block its thread
	from.Fd()
	go func() {
		runtime.LockOSThread() // the thread ends with the goroutine
		// Any failure shows at the other end.
		_, _ = io.Copy(struct{ io.Writer }{out}, struct{ io.Reader }{in})
		_ = in.Close()
		_ = out.Close()
	}()
	return &partner{to: to, from: from}, nil
}

// rally returns the nanoseconds of one hand-over.
func (p *partner) rally() float64 {
	const trips = 200
	ball := []byte{0}
	start := time.Now()
	for i := 0; i < trips && p.err == nil; i++ {
		if _, p.err = p.to.Write(ball); p.err == nil {
			_, p.err = p.from.Read(ball)
		}
	}
	return float64(time.Since(start)) / (2 * trips)
}
