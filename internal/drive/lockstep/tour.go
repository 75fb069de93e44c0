package lockstep

import (
	"context"
	"errors"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
)

// On a tour, one pair of processes launches several sub-benchmarks of a function as it comes
// to them, so that what the function does around them is done once for all.

// longSetUp is the time around a benchmark from which it is worth giving up a process of its own.
const longSetUp = 100 * time.Millisecond

// CanTour reports whether the benchmark can be launched on a tour, and gains by that.
func (m *Match) CanTour() bool {
	name := m.Benchmarks[result.New].Name
	return !m.wrapped() && name != testbin.Function(name) && m.around() >= longSetUp
}

func (m *Match) around() time.Duration {
	return max(m.Benchmarks[result.Old].Around, m.Benchmarks[result.New].Around)
}

// An Allowance is the time for a number of tours with the same stops. The zero value has no limit.
type Allowance struct {
	Time  time.Duration
	Tours int
}

// fits reports whether there is room for one tour whose stops take so long, and for the
// others, whose stops take later.
func (a Allowance) fits(setUp, first, later time.Duration) bool {
	return a.Time == 0 || setUp+first+time.Duration(a.Tours-1)*(setUp+later) <= a.Time
}

// A Stop is a benchmark on a tour. The caller sets the first two fields, and Tour the rest.
type Stop struct {
	Match  *Match
	Budget Budget

	// Launch is nil if none was made. Took includes a part of the set-up.
	Launch *Launch
	Took   time.Duration
	// Failed says that the processes failed at this stop or next to it. Only a launch of its
	// own can tell whether it is to blame.
	Failed bool
}

// ErrNoTour says that the sides do not come to the same benchmarks in the same order, as when
// they range over a map, or that they fail outside of them.
var ErrNoTour = errors.New("the sub-benchmarks cannot be launched in a row")

// Tour launches the first stop, and as many of the others as the allowance has room for.
// All are in one function, and CanTour.
func Tour(ctx context.Context, binaries [2]testbin.Binary, stops []*Stop, a Allowance) error {
	// A setting of the runtime holds for a whole process.
	var groups [2][]*Stop
	t := tour{allowance: a, host: stops[0]}
	var least time.Duration
	for _, s := range stops {
		least += s.Budget.Shortest()
		if s != t.host && !a.fits(s.Match.around(), least, least) {
			break // the most important come first
		}
		group := 0
		if s.Match.stopsToCollect != t.host.Match.stopsToCollect {
			group = 1
		}
		if groups[group] == nil {
			t.setUp += s.Match.around()
		}
		groups[group] = append(groups[group], s)
	}
	for _, group := range groups {
		if group == nil {
			continue
		}
		if err := t.lead(ctx, binaries, group); err != nil {
			return err
		}
	}
	return nil
}

// A tour is one that is under way.
type tour struct {
	allowance Allowance
	host      *Stop
	// first is the time of the stops so far, and later what they will take on another tour.
	setUp, first, later time.Duration
}

// lead takes one pair of processes through some stops.
func (t *tour) lead(ctx context.Context, binaries [2]testbin.Binary, stops []*Stop) error {
	names := make([]string, len(stops))
	for i, s := range stops {
		names[i] = s.Match.Benchmarks[result.New].Name
	}
	r := run{Match: stops[0].Match, pair: newPair(), tour: names}
	defer r.close()
	hello, err := r.begin(ctx, binaries)
	if err != nil {
		return ErrNoTour
	}
	share := r.around() / time.Duration(len(stops))
	for range stops {
		place := hello[result.Old].Ops
		if place != hello[result.New].Ops || r.leaders[result.Old].ended || r.leaders[result.New].ended {
			return ErrNoTour
		}
		s := stops[place]
		r.Match = s.Match
		r.budget = s.Budget
		if s != t.host && !t.allowance.fits(t.setUp, t.first, t.later) {
			hello, err = r.moveOn()
		} else {
			hello, err = t.visit(ctx, r, s)
			s.Took += share
		}
		if err != nil {
			s.Failed = true
			return nil
		}
	}
	return nil
}

// visit launches the benchmark at which both sides stand, and returns their replies from the next.
func (t *tour) visit(ctx context.Context, r run, s *Stop) (next replies, err error) {
	suspensions := awake.Suspensions()
	studied := r.studied
	began := awake.Now()
	r.start = time.Now()
	for _, l := range r.leaders {
		l.started = r.start
		l.counters.Reset()
	}
	measured, err := r.runCalls()
	if err != nil {
		return next, err
	}
	s.Took = awake.Since(began)
	t.first += s.Took
	if studied {
		t.later += s.Took
	} else {
		t.later += min(s.Took, r.withoutStudy(measured))
	}
	unbroken := awake.Suspensions() == suspensions
	if measured.confined {
		r.pin(process.AllowedCPUs())
	}
	if next, err = r.moveOn(); err != nil {
		return next, err
	}
	var results [2]*result.Result
	for side, l := range r.leaders {
		if results[side], err = l.process.Await(ctx, r.Benchmarks[side].Name); err != nil {
			return next, err
		}
		l.describe(results[side])
		results[side].Detail.Duration = s.Took
	}
	if unbroken {
		launch := r.conclude(results, measured, s.Took)
		s.Launch = &launch
	}
	return next, nil
}

// withoutStudy foresees the time of a later launch. Beside the calls that count, it has
// a warm-up and two short calls.
func (r run) withoutStudy(m measurement) time.Duration {
	const otherCalls = 3
	counted := time.Duration(m.tallies[result.Old].cost + m.tallies[result.New].cost)
	return scale(counted, 1+2*warmUpShare) + (1+otherCalls)*2*(r.costs.setUp()+r.costs.fixed())
}

// moveOn ends the benchmark at which both sides stand. They then reply from the next, or end.
func (p *pair) moveOn() (next replies, err error) {
	for _, l := range p.leaders {
		l.give(follow.Order{Step: follow.Finish, CPU: anyCPU})
	}
	err = p.each(func(side result.Side, l *leader) (err error) {
		next[side], err = l.await()
		if l.ended && l.exit.code == 0 {
			return nil
		}
		return err
	})
	return next, err
}
