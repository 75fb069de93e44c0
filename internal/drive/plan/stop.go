package plan

import (
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// ReferenceTime is the least time for one benchmark that leaves room for a reference,
	// which runs each side for a second.
	ReferenceTime = 2 * time.Second
	// suspicion is the p-value below which a trial gets more than its share of a budget.
	suspicion = 0.1
)

// A step is what a trial needs next.
type step uint8

const (
	nothing step = iota
	launch
	firstReference
	// laterReference follows up a dispute.
	laterReference
)

// due returns what a trial needs next, if time is no object.
func (s *Schedule) due(t *Trial) step {
	checked := !t.Affected || t.noReference || s.Time < ReferenceTime
	switch {
	case len(t.Launches) < lockstep.LeastLaunches:
		return launch
	case !checked && t.References == nil:
		return firstReference
	case !checked && t.disputed() && t.referenceShare == 0 && len(t.References) < survey.MostReferences:
		return laterReference
	case s.launchesEnough(t):
		return nothing
	}
	return launch
}

func (s *Schedule) launchesEnough(t *Trial) bool {
	return t.launchShare > 0 || t.exhausted(s.Time) || t.Weighing.Agreement == survey.Overrules
}

// lookAtLaunches returns the share of the look at which a trial's launches are enough,
// or 0 if they are not.
func (s *Schedule) lookAtLaunches(t *Trial) float64 {
	n := len(t.Launches)
	share := result.EarlyShare(n)
	// Brief launches of a slow benchmark may have missed what it does seldom.
	brief := t.pace < s.fullPace() && t.Launches[n-1].Ops < lockstep.FewOps && !s.FixedOps
	// A reference that stands out may have met a stall, which more launches will meet too.
	if share == 0 || brief || t.Weighing.Outlier || t.exhausted(s.Time) || !s.settled(t.Launches, share) {
		return 0
	}
	return share
}

// lookAtReferences is like lookAtLaunches. It spends the shares of the first three looks.
func (s *Schedule) lookAtReferences(t *Trial) float64 {
	share := result.EarlyShare(result.FirstLook)
	if t.Weighing.Agreement != survey.Overrules || len(t.References) > result.FirstLook || !s.settled(t.References, share) {
		return 0
	}
	return share
}

// settled reports whether some launches decide a benchmark's time.
func (s *Schedule) settled(launches []Launch, share float64) bool {
	terms := s.Terms
	// A trial that stops early must stay significant among all the others.
	terms.Alpha /= float64(len(s.Trials) * max(s.Shards, 1))
	v := JudgeTime(result.Trial{Launches: plain(launches), Share: share}, terms)
	return v.Compared > 0 && v.Unsettled == 0
}

// suspect reports whether a trial so far hints at a change.
func (s *Schedule) suspect(t *Trial) bool {
	if t.disputed() {
		return true
	}
	if len(t.Launches) == 0 {
		return false
	}
	for _, row := range JudgeTime(result.Trial{Launches: plain(t.Launches), Share: 1}, s.Terms).Report.Rows() {
		if c := row.Last(); c != nil && c.Test.P < suspicion {
			return true
		}
	}
	return false
}

// JudgeTime judges the time of one trial by itself, under terms that verdict.Check has passed.
func JudgeTime(t result.Trial, terms result.Terms) verdict.Verdict {
	terms.Filter = ".unit:" + result.UnitTime
	v, _ := verdict.Paired(&result.Comparison{
		Terms:      terms,
		Trials:     []result.Trial{t},
		Contenders: []result.Contender{{Label: result.Old.String()}, {Label: result.New.String()}},
	})
	return v
}
