package lockstep

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/tpbench/tpbench/internal/result"
)

// The follower's descriptors.
const (
	ordersFD  = 3
	repliesFD = 4
)

// A Follower is a test binary's end of the protocol.
type Follower struct {
	orders, replies *os.File
	frame           frame
	seat            seat
	queue           queue
	cpu             int64
}

// Follow returns this process's Follower, once, or nil if nobody leads it.
func Follow() (*Follower, error) {
	asked := os.Getenv(Variable)
	if asked == "" || asked == Ask {
		return nil, nil
	}
	if asked != strconv.Itoa(Version) || !Supported {
		return nil, fmt.Errorf("%s=%s, but this binary speaks protocol %d: use the same release of tpbstat and tpbtest", Variable, asked, Version)
	}
	// The benchmark's own children are not followers.
	keepFromChildren(ordersFD, repliesFD)
	return &Follower{orders: os.NewFile(ordersFD, "orders"), replies: os.NewFile(repliesFD, "replies"), cpu: -1}, os.Unsetenv(Variable)
}

// Await reports a turn, stops the process, and returns the next order once the
// leader lets it go on. It allocates nothing.
func (f *Follower) Await(r Reply) (Order, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	r.Queued = min(f.queue.lap(), r.Wall)
	f.frame.putReply(r)
	if _, err := f.replies.Write(f.frame[:]); err != nil {
		return Order{}, err
	}
	// Both sides wake on one processor, and are then as free as they would be
	// alone.
	f.seat.take(f.cpu)
	stopSelf()
	_, err := io.ReadFull(f.orders, f.frame[:])
	f.seat.leave()
	f.queue.lap()
	if err != nil {
		return Order{}, err
	}
	order := f.frame.order()
	f.cpu = order.CPU
	return order, f.frame.check()
}

// Send gives the leader the result, less the metrics that are not numbers.
func (f *Follower) Send(r result.Result) error {
	r.Metrics = slices.DeleteFunc(slices.Clone(r.Metrics), func(m result.Metric) bool { return math.IsNaN(m.Value) || math.IsInf(m.Value, 0) })
	return json.NewEncoder(f.replies).Encode(r)
}
