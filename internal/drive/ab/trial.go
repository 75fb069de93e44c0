package ab

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/affinity"
	"github.com/tpbench/tpbench/internal/result"
)

// A Side is one of the two versions.
type Side int

// The sides.
const (
	Old Side = iota
	New
)

const (
	// A budget is divided among launches: this many if the benchmark allows,
	// and never fewer than leastLaunches, even if that overruns it.
	mostLaunches  = 20
	fewLaunches   = 6
	leastLaunches = 4
	// wantedOps is how many operations a launch should run, so that one slow
	// operation in a hundred is in every launch.
	wantedOps = 300
)

// looks are the numbers of launches after which a trial may stop early. Together
// they get earlyShare of the chance of error, and the end gets the rest.
var looks = [...]int{6, 10, 15}

const earlyShare = 0.2

// A trial is the measurement of one benchmark.
type trial struct {
	Options
	Name string
	// builds has both sides' binaries for each link layout.
	builds [][2]testbin.Binary
	// led says that both sides can take turns.
	led bool

	// oneProc says that both sides run with GOMAXPROCS at 1.
	oneProc bool

	first    coin
	fresh    freshPlan
	launches []launch
	// share is the part of the chance of error that the last look may use.
	share float64
}

// A launch is one measurement of each side, made under the same conditions.
type launch struct {
	layout  int
	results [2]*result.Result
	ops     int64
	// blocks has the logarithm of new over old time for each stretch of turns that
	// is long enough to hold a rare slow operation and some garbage collections.
	blocks []float64
}

// run launches both sides until the budget is spent or settled says yes.
func (t *trial) run(ctx context.Context, settled func() bool) error {
	cpus := affinity.Allowed()
	if cpus == nil {
		cpus = []int{-1}
	}
	for start := time.Now(); ; {
		n, spent := len(t.launches), time.Since(start)
		if n >= leastLaunches && spent+spent/time.Duration(2*n) >= t.Budget {
			t.share = 1 - earlyShare
			return nil
		}
		if t.share = earlyShare / float64(len(looks)); slices.Contains(looks[:], n) && settled() {
			return nil
		}
		var l launch
		var err error
		if layout := n % len(t.builds); t.led {
			l, err = t.takeTurns(ctx, t.builds[layout], int64(cpus[rand.IntN(len(cpus))]))
		} else {
			l, err = t.alternate(ctx, t.builds[layout])
		}
		if err != nil {
			return err
		}
		// Without layouts to tell them apart, each launch stands for itself.
		if l.layout = n; len(t.builds) > 1 {
			l.layout %= len(t.builds)
		}
		t.launches = append(t.launches, l)
		t.Progress(fmt.Sprintf("%s: launch %d, %.1fs of %v", t.Name, n+1, time.Since(start).Seconds(), t.Budget))
	}
}

// longest returns the most time that a launch can have.
func (t *trial) longest() time.Duration { return t.Budget / fewLaunches }

// stint returns how long a launch should measure, given what it has cost so far
// and what the benchmark needs.
func (t *trial) stint(cost, needs time.Duration) time.Duration {
	wanted := max(t.Budget/mostLaunches-cost, cost, needs)
	return min(wanted, max(t.longest()-cost, t.longest()/4))
}

// blame says how one side failed.
func (t *trial) blame(side Side, err error, output *testbin.Output) error {
	if exit, ok := errors.AsType[lockstep.Exit](err); ok {
		if err = exit; exit.ExitCode() == 0 {
			err = nil
		}
		err = errors.New(testbin.Explain(output.Bytes(), err))
	} else if errors.Is(err, lockstep.ErrHung) {
		err = testbin.Hang(t.Process.Timeout)
	}
	return fmt.Errorf("in %s it %w", t.Labels[side], err)
}

// A coin says which side goes first: at random, but each once in every two
// tosses.
type coin struct {
	last  Side
	owing bool
}

func (c *coin) order() [2]Side {
	if c.owing = !c.owing; c.owing {
		c.last = Side(rand.IntN(2))
	} else {
		c.last = 1 - c.last
	}
	return [2]Side{c.last, 1 - c.last}
}

// results returns each side's results, those of one layout together and
// numbered as one process, since they share its luck.
func (t *trial) results() (results [2][]*result.Result) {
	for _, l := range slices.SortedStableFunc(slices.Values(t.launches), func(a, b launch) int { return a.layout - b.layout }) {
		// Two binaries are the same benchmarks, whatever their packages are called.
		l.results[Old].Config = l.results[New].Config
		for side, r := range l.results {
			r.Process, results[side] = l.layout, append(results[side], r)
		}
	}
	return results
}
