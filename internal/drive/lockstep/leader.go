package lockstep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// An exit is how a follower ended.
type exit struct {
	code   int    // -1 after a signal
	signal string // its name
}

// ExitCode returns the exit status, as [os.ProcessState] does.
func (e exit) ExitCode() int { return e.code }

func (e exit) Error() string {
	if e.code < 0 {
		return "signal: " + e.signal
	}
	return fmt.Sprintf("exit status %d", e.code)
}

// A leader is tpbstat's end of the protocol with one process. Its errors are one
// line, as from testbin.Explain.
type leader struct {
	process         *testbin.Process
	orders, replies *os.File
	unread          *os.File // the follower's end of orders
	patience        time.Duration
	watchdog        *awake.Timer
	frame           follow.Frame
	counters        *meter.Loan // has no events unless the benchmark is plain
	started         time.Time
	exit            exit // how the process ended, once it has
	ended, closed   bool
}

// forever is the patience of a leader without a timeout.
const forever = 100 * 365 * 24 * time.Hour

// lead starts a benchmark, whose first reply is then to be awaited. A process
// that takes longer than opts.Timeout over any reply is killed. Unless lead
// returns an error, the caller must call close. tour, unless nil, names all that the
// process is to lead.
func lead(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, opts testbin.Options, events meter.Request,
	tour ...string,
) (*leader, error) {
	theirOrders, orders, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, theirOrders.Close(), orders.Close())
	}
	l := &leader{
		process:  binary.Process(ctx, b.Name, opts),
		orders:   orders,
		replies:  replies,
		unread:   theirOrders,
		patience: cmp.Or(opts.Timeout, forever),
		frame:    follow.Frame{Version: b.Protocol},
		started:  time.Now(),
	}
	variable := follow.PlainVariable + "=" + b.Name
	if tour != nil {
		l.process = binary.Tour(ctx, testbin.Function(b.Name), opts)
		variable = follow.PlainVariable + "=" + follow.Tour(tour)
	}
	if b.Wrapped() {
		variable = fmt.Sprintf("%s=%d", follow.Variable, b.Protocol)
		events = meter.Request{} // it counts for itself
	}
	l.process.ExtraFiles = []*os.File{theirOrders, theirReplies}
	l.process.Env = append(l.process.Env, variable)
	l.counters = meter.Lend(events)
	if err := errors.Join(l.counters.StartChild(l.process.Cmd), theirReplies.Close()); err != nil {
		return nil, l.process.Explain(errors.Join(err, l.release()))
	}
	l.watchdog = awake.AfterFunc(l.patience, l.kill)
	return l, nil
}

func (l *leader) kill() { _ = l.process.Cancel() } // it may have ended by itself

func (l *leader) pid() int { return l.process.Process.Pid }

// give sends an order. If the follower is gone, awaiting it will say so.
func (l *leader) give(o follow.Order) {
	l.watchdog.Reset(l.patience)
	l.frame.PutOrder(o)
	_, _ = l.orders.Write(l.frame.Bytes())
	resume(l.pid())
}

// wake makes sure that the follower has got going on its order.
func (l *leader) wake() {
	if losesResume {
		awaitWaking(l.pid(), l.unread, l.replies)
	}
}

// await returns the follower's reply once it stands still.
func (l *leader) await() (follow.Reply, error) {
	l.wake()
	l.ended, l.exit = awaitStop(l.pid())
	if l.ended {
		return follow.Reply{}, l.failure()
	}
	if _, err := io.ReadFull(l.replies, l.frame.Bytes()); err != nil {
		return follow.Reply{}, l.failure()
	}
	l.watchdog.Stop()
	return l.frame.Reply()
}

func (l *leader) turn(o follow.Order) (follow.Reply, error) {
	l.give(o)
	return l.await()
}

// failure says why the follower did not answer.
func (l *leader) failure() error {
	hung := !l.watchdog.Stop()
	l.close()
	switch {
	case hung:
		return testbin.Hang(l.patience)
	case l.exit.code == 0:
		return l.process.Explain(nil)
	}
	return l.process.Explain(l.exit)
}

// result returns the result of a follower that has been told to finish, if it
// ends well.
func (l *leader) result(ctx context.Context) (r *result.Result, err error) {
	l.wake()
	if l.frame.Version == follow.Wrapped {
		if err = json.NewDecoder(l.replies).Decode(&r); err == nil && r.Detail == nil {
			err = io.ErrUnexpectedEOF
		}
	}
	l.ended, l.exit = awaitStop(l.pid())
	if err != nil || !l.ended || l.exit.code < 0 {
		return nil, l.failure()
	}
	l.close()
	var end error
	switch {
	case l.exit.code > 0:
		end = l.exit
	case r != nil:
		return r, nil
	}
	printed, err := l.process.Result(ctx, end)
	switch {
	case err != nil:
		return nil, err
	case r != nil:
		return r, nil
	}
	l.describe(printed)
	return printed, nil
}

// describe adds to the line of a plain benchmark what the leader knows.
func (l *leader) describe(r *result.Result) {
	r.Detail = &result.Detail{Start: l.started, Duration: time.Since(l.started)}
	l.counters.Report().AddTo(r)
	substitute.TakeCycles(r)
}

// close kills the process and what it has started, and waits for its output.
func (l *leader) close() {
	if l.closed {
		return
	}
	l.closed = true
	l.watchdog.Stop()
	l.kill()
	// The exit status has been taken already, or does not matter.
	_ = l.process.Wait()
	_ = l.release()
}

func (l *leader) release() error {
	return errors.Join(l.orders.Close(), l.replies.Close(), l.unread.Close(), l.counters.Close())
}

// calibrate stops the counters, which have run since the process began, and finds
// out what it costs to start and stop them.
func (l *leader) calibrate() (err error) {
	rehearse := func(stretches int64, counters uint64) {
		if err == nil {
			_, err = l.turn(follow.Order{Step: follow.Rehearse, Ops: stretches, CPU: anyCPU, Counters: counters})
		}
	}
	if l.counters.Counting() {
		rehearse(1, l.counters.All())
	}
	l.counters.Calibrate(func(shape meter.Shape) {
		l.counters.Start()
		rehearse(1+shape.Pauses, l.counters.Due())
		l.counters.Stop()
	})
	return err
}

// beginCount has a call that is about to be ordered counted.
func (l *leader) beginCount(o *follow.Order) {
	o.Counters = l.counters.Due()
	l.counters.Start()
}

// endCount keeps the counts of that call, unless its set-up ended elsewhere than
// was foreseen.
func (l *leader) endCount(foreseen follow.Marks, r follow.Reply) {
	l.counters.Stop()
	if r.Marks.Kept != foreseen.Kept {
		l.counters.Drop()
		return
	}
	l.counters.Keep(meter.Shape{Ops: r.Ops, Batches: 1, Pauses: r.Stretches - 1})
}
