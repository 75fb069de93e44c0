package meter

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// A Loan is a Meter of one child process, which starts and stops the counters
// itself. They all run when it starts.
type Loan struct {
	*Meter
	omitted  []result.Omission
	switches []*os.File
	masks    map[*pack]uint64
	// The counters belong to a thread that does nothing but these jobs.
	jobs chan func()
	// child is the process, once it has started. begin and end are the readings around a stretch.
	child      int
	begin, end sleepReading
}

// mostSwitches is how many descriptors a mask has room for.
const mostSwitches = 64

var errTooWide = errors.New(
	"a plain benchmark cannot start and stop so many counters; name fewer events, or use tpbtest")

// Lend opens the events of a request. The caller must call Close once the child
// has ended.
func Lend(r Request) *Loan {
	l := &Loan{omitted: r.Unresolved, masks: map[*pack]uint64{}, jobs: make(chan func())}
	go func() {
		runtime.LockOSThread() // the thread ends with the goroutine
		for job := range l.jobs {
			job()
		}
	}()
	var omitted []result.Omission
	l.do(func() { l.Meter, omitted = Open(r.Machine, pmu.Children(), r.List) })
	l.omitted = slices.Concat(r.Unresolved, omitted)
	l.lent = true
	for _, p := range slices.Concat(l.lanes...) {
		files, err := p.counter.Switches()
		l.check(err)
		l.masks[p] = (1<<len(files) - 1) << len(l.switches)
		if l.switches = append(l.switches, files...); len(l.switches) > mostSwitches {
			l.check(errTooWide)
		}
	}
	return l
}

func (l *Loan) do(job func()) {
	done := make(chan struct{})
	l.jobs <- func() {
		defer close(done)
		job()
	}
	<-done
}

// StartChild starts the child, with the counters' descriptors after its other
// ExtraFiles.
func (l *Loan) StartChild(cmd *exec.Cmd) (err error) {
	cmd.ExtraFiles = append(cmd.ExtraFiles, l.switches...)
	l.do(func() { err = cmd.Start() })
	if err == nil {
		l.child = cmd.Process.Pid
	}
	return err
}

// Start begins a stretch, which is the whole of a leg. The child must stand still.
func (l *Loan) Start() {
	l.begin = l.readSleeps()
	l.Meter.Start()
}

// Stop ends it, once the child stands still again.
func (l *Loan) Stop() {
	l.Meter.Stop()
	l.end = l.readSleeps()
}

// Keep is that of the Meter, and also keeps how often the child blocked.
func (l *Loan) Keep(shape Shape) {
	l.sleeps.addCall(l.begin, l.end)
	l.Meter.Keep(shape)
}

// readSleeps reads nothing where blocking costs nothing.
func (l *Loan) readSleeps() sleepReading {
	if !slices.ContainsFunc(l.active, (*pack).onCore) {
		return sleepReading{}
	}
	return sleepsOf(l.child)
}

// All returns a bit for each of those descriptors, and Due for those whose turn
// it is.
func (l *Loan) All() uint64 { return 1<<len(l.switches) - 1 }

// Due is described at All.
func (l *Loan) Due() (mask uint64) {
	for _, p := range l.active {
		mask |= l.masks[p]
	}
	return mask
}

// Report is that of the Meter, with the events that could not be opened.
func (l *Loan) Report() Report {
	r := l.Meter.Report()
	r.NotCounted = slices.Concat(l.omitted, r.NotCounted)
	return r
}

// Close releases the counters and their thread. The totals stay readable.
func (l *Loan) Close() error {
	close(l.jobs)
	errs := []error{l.Meter.Close()}
	for _, f := range l.switches {
		errs = append(errs, f.Close())
	}
	return errors.Join(errs...)
}
