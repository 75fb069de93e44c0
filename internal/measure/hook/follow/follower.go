package follow

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
)

// The follower's descriptors.
const (
	ordersFD  = 3
	repliesFD = 4
)

// A follower is what both versions of the protocol have in common.
type follower struct {
	orders, replies *os.File
	frame           Frame
	seat            seat
	cpu             int64
	procs           int // GOMAXPROCS as it was, if the leader has changed it
	watch           stopwatch
	gauges          []metrics.Sample
}

// newFollower takes over the pipes, which variable has announced. The
// benchmark's own children are not followers.
func newFollower(v Version, variable string) follower {
	keepFromChildren(ordersFD, repliesFD)
	_ = os.Unsetenv(variable) // the name is valid
	return follower{
		orders:  os.NewFile(ordersFD, "orders"),
		replies: os.NewFile(repliesFD, "replies"),
		frame:   Frame{Version: v},
		cpu:     -1,
		gauges:  heapGauges(),
	}
}

func heapGauges() []metrics.Sample {
	return []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/live:bytes"},
	}
}

// await reports, stops the process, and returns the next order once the leader
// lets it go on. It allocates nothing.
func (f *follower) await(r Reply) (Order, error) {
	order, err := f.exchange(r)
	switch {
	case order.Step == Finish:
		runtime.GOMAXPROCS(f.procs)
	case order.OneProc && f.procs == 0:
		f.procs = runtime.GOMAXPROCS(1)
	}
	return order, err
}

func (f *follower) exchange(r Reply) (Order, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	f.frame.putReply(r)
	if _, err := f.replies.Write(f.frame.Bytes()); err != nil {
		return Order{}, err
	}
	// Both sides wake on one processor, and are then as free as they would be
	// alone.
	f.seat.take(f.cpu)
	stopSelf()
	_, err := io.ReadFull(f.orders, f.frame.Bytes())
	f.seat.leave()
	if err != nil {
		return Order{}, err
	}
	order, err := f.frame.order()
	f.cpu = order.CPU
	return order, err
}

// heap returns how many bytes have been allocated so far, and how many it takes
// to start a garbage collection.
func (f *follower) heap() (allocated uint64, headroom float64) {
	metrics.Read(f.gauges)
	goal, live := f.gauges[1].Value.Uint64(), f.gauges[2].Value.Uint64()
	return f.gauges[0].Value.Uint64(), max(float64(goal)-float64(live), 1)
}

// A Loop follows by the Wrapped protocol.
type Loop struct {
	follower
	// BetweenTurns, if set, is called after each turn, where its time is no part of one.
	BetweenTurns func()

	order     Order
	allocated uint64
}

// JoinLoop returns this process's Loop, once, or nil if nobody leads it.
func JoinLoop() (*Loop, error) {
	asked := os.Getenv(Variable)
	if asked == "" || asked == Ask {
		return nil, nil
	}
	if asked != strconv.Itoa(int(Wrapped)) || !Supported {
		return nil, fmt.Errorf("%s=%s, but this binary speaks protocol %d: %s", Variable, asked, Wrapped, sameRelease)
	}
	return &Loop{follower: newFollower(Wrapped, Variable)}, nil
}

// Next reports a turn, and returns the order for the next. It fills in what the
// reply says about the process.
func (l *Loop) Next(r Reply) (Order, error) {
	if l.order.Step != 0 {
		l.watch.stop(r.Wall)
		r.Queued = l.watch.queued
		r.Alone = l.watch.endProbe()
	}
	if l.BetweenTurns != nil {
		l.BetweenTurns()
	}
	if l.order.Step != Measure {
		allocated, headroom := l.heap()
		r.Collections = float64(allocated-l.allocated) / headroom
		l.allocated = allocated
	}
	var err error
	if l.order, err = l.await(r); err == nil && l.order.Step != Finish {
		l.watch.reset(l.order.Probe)
		if l.order.Probe && r.Collections > 0 {
			// Or else the runtime sweeps and returns earlier turns' garbage during the
			// probe, on a thread that passes for the benchmark's.
			debug.FreeOSMemory()
		}
		l.watch.start()
	}
	return l.order, err
}

// Results returns where the result goes, after the last order.
func (l *Loop) Results() io.Writer { return l.replies }
