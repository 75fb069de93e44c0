package lockstep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// ErrHung is the error of a follower that was killed for taking too long.
var ErrHung = errors.New("the process hung")

// An Exit is the error of a follower that ended when it should not have, or
// ended badly.
type Exit struct {
	code   int    // -1 after a signal
	signal string // its name
}

// ExitCode returns the exit status, as [os.ProcessState] does.
func (e Exit) ExitCode() int { return e.code }

func (e Exit) Error() string {
	if e.code < 0 {
		return "signal: " + e.signal
	}
	return fmt.Sprintf("exit status %d", e.code)
}

// A Leader is tpbstat's end of the protocol with one process.
type Leader struct {
	cmd             *exec.Cmd
	orders, replies *os.File
	patience        time.Duration
	watchdog        *time.Timer
	frame           frame
	exit            Exit // how the process ended, once it has
	ended           bool
}

// Lead starts a test binary, whose command must have a Cancel that kills it,
// and waits until it is set up. A process that takes longer than patience over
// that, or over any turn, is killed. Unless it returns an error, the caller must
// call Close.
func Lead(cmd *exec.Cmd, patience time.Duration) (*Leader, Reply, error) {
	theirOrders, orders, err := os.Pipe()
	if err != nil {
		return nil, Reply{}, err
	}
	replies, theirReplies, err := os.Pipe()
	if err != nil {
		return nil, Reply{}, errors.Join(err, theirOrders.Close(), orders.Close())
	}
	cmd.ExtraFiles = []*os.File{theirOrders, theirReplies}
	cmd.Env = append(cmd.Environ(), fmt.Sprintf("%s=%d", Variable, Version))
	if err := errors.Join(cmd.Start(), theirOrders.Close(), theirReplies.Close()); err != nil {
		return nil, Reply{}, errors.Join(err, orders.Close(), replies.Close())
	}
	l := &Leader{cmd: cmd, orders: orders, replies: replies, patience: patience}
	l.watchdog = time.AfterFunc(patience, l.kill)
	hello, err := l.await()
	if err != nil {
		l.Close()
		return nil, Reply{}, err
	}
	return l, hello, nil
}

func (l *Leader) kill() { _ = l.cmd.Cancel() } // it may have ended by itself

// Turn has the follower carry out an order, and returns once it stands still again.
func (l *Leader) Turn(o Order) (Reply, error) {
	l.give(o)
	return l.await()
}

// give sends an order. If the follower is gone, waiting for it will say so.
func (l *Leader) give(o Order) {
	l.watchdog.Reset(l.patience)
	l.frame.putOrder(o)
	_, _ = l.orders.Write(l.frame[:])
	resume(l.cmd.Process.Pid)
}

func (l *Leader) await() (Reply, error) {
	if l.ended, l.exit = awaitStop(l.cmd.Process.Pid); l.ended {
		return Reply{}, l.failure()
	}
	_, err := io.ReadFull(l.replies, l.frame[:])
	if err != nil {
		return Reply{}, l.failure()
	}
	l.watchdog.Stop()
	return l.frame.reply(), l.frame.check()
}

// failure says why the follower did not answer.
func (l *Leader) failure() error {
	if !l.watchdog.Stop() {
		return ErrHung
	}
	return l.exit
}

// Finish ends the follower's loop, and returns its result if it then ends well.
func (l *Leader) Finish() (*result.Result, error) {
	l.give(Order{Step: Finish})
	var r result.Result
	err := json.NewDecoder(l.replies).Decode(&r)
	if l.ended, l.exit = awaitStop(l.cmd.Process.Pid); err != nil || l.exit.code != 0 || r.Detail == nil {
		return nil, l.failure()
	}
	return &r, nil
}

// Close kills the process if it is still there, and waits for its output.
func (l *Leader) Close() {
	l.watchdog.Stop()
	if !l.ended {
		l.kill()
	}
	// The exit status has been taken already, or does not matter.
	_, _, _ = l.cmd.Wait(), l.orders.Close(), l.replies.Close()
}
