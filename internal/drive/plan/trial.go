package plan

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/result"
)

// A Launcher measures both sides of one benchmark.
type Launcher interface {
	// Launch makes the launch of some number, for a fit part of pace.
	Launch(ctx context.Context, number int, pace lockstep.Budget) (Launch, error)
	// Reference runs both sides as go test would. It is called only after launches.
	Reference(ctx context.Context, number int) (Launch, error)
	// ReferenceCost foresees how long that takes.
	ReferenceCost() time.Duration
	// Free gives later launches all processors, until confine is called.
	Free() (confine func())
}

var (
	// ErrStartOver is the error of a Launcher that has changed its method, so that its
	// earlier launches are void.
	ErrStartOver = errors.New("the launches start over")
	// ErrNoReference is the error of one that can make no reference in reasonable time.
	ErrNoReference = errors.New("there can be no reference")
)

// A Launch is one measurement of each side.
type Launch struct {
	result.Launch
	// Ops is how many operations ran in a row, and Took is the time without building.
	Ops  int64
	Took time.Duration
}

// A Trial is the measurement of one benchmark. The caller sets the first three fields,
// and a Schedule the rest.
type Trial struct {
	Launcher Launcher
	// Affected says that a change can affect the benchmark, so that it needs a reference.
	Affected bool
	// Guide may be nil.
	Guide Guide

	Launches, References []Launch
	Weighing             survey.Weighing
	// OnOneProcessor is the last Weighing of launches that were given up for having only one, or zero.
	OnOneProcessor survey.Weighing
	// Err says why it has no result.
	Err error

	// pace is the budget that sets the length of its launches.
	pace lockstep.Budget
	// quickPace, if set, replaces it while the trial needs more processes, and not more time in each.
	quickPace lockstep.Budget
	// triedPace is that of its last long launch, and leastPace is set once short ones have missed a cost.
	triedPace, leastPace lockstep.Budget
	// launchShare and referenceShare are those of the look at which each kind was
	// enough, or 0.
	launchShare, referenceShare float64
	// passShare is that of the last launch's look, if it found a pass that more processes should confirm.
	passShare float64
	// overtime is what it has been granted beyond the usual time, and closeCall says that it then seemed worse.
	overtime                         time.Duration
	closeCall, noReference, finished bool
	triedFree                        bool
	// hinted says that a long launch found slightly more than the short ones.
	hinted bool
	// invited says that it has had a launch on the tour of another since its last turn.
	invited bool
}

// Measured returns what the trial is judged by: its references if they overrule its
// launches, and otherwise those.
func (t *Trial) Measured() result.Trial {
	launches, share := t.Launches, cmp.Or(t.launchShare, t.passShare)
	if t.Weighing.Agreement == survey.Overrules {
		launches = t.References
		share = t.referenceShare
	}
	if share == 0 {
		share = result.LastShare(len(launches))
	}
	return result.Trial{Launches: plain(launches), Share: share}
}

func plain(launches []Launch) []result.Launch {
	all := make([]result.Launch, len(launches))
	for i, l := range launches {
		all[i] = l.Launch
	}
	return all
}

func took(launches []Launch) (sum time.Duration) {
	for _, l := range launches {
		sum += l.Took
	}
	return sum
}

// exhausted reports whether another launch would mostly lie beyond some time.
func (t *Trial) exhausted(limit time.Duration) bool {
	n, spent := len(t.Launches), took(t.Launches)
	return n >= lockstep.LeastLaunches && spent+spent/time.Duration(2*n) >= limit
}

// hadUsualTime reports whether its launches have had what they get by default. Only an open
// answer is worth more, however much the user allows.
func (t *Trial) hadUsualTime() bool { return took(t.Launches) >= DefaultTime }

// seeksStall reports whether a reference stood out. It may have met a stall, which more
// launches will meet too.
func (t *Trial) seeksStall() bool { return t.Weighing.Outlier && !t.hadUsualTime() }

func (t *Trial) nextPace() lockstep.Budget { return max(cmp.Or(t.quickPace, t.pace), t.leastPace) }

// startOver forgets the launches, and all that was concluded from them.
func (t *Trial) startOver() {
	t.Launches = nil
	t.Weighing = survey.Weighing{}
	t.quickPace = 0
	t.launchShare = 0
	t.passShare = 0
}

// looked reports whether it has the launches that any verdict needs.
func (t *Trial) looked() bool { return len(t.Launches) >= lockstep.LeastLaunches }

// Finished reports whether it has a result or an error. Otherwise its turn never came.
func (t *Trial) Finished() bool { return t.finished }

// disputed reports whether the references so far speak against the launches.
func (t *Trial) disputed() bool { return t.Weighing.Agreement >= survey.Doubts }

func unfinished(trials []*Trial) []*Trial {
	return slices.DeleteFunc(slices.Clone(trials), func(t *Trial) bool { return t.finished })
}
