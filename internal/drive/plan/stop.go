package plan

import (
	"cmp"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// ReferenceTime is the least time for one benchmark that leaves room for a reference,
	// which runs each side for a second.
	ReferenceTime = 2 * time.Second
	// suspicion is the p-value below which a trial gets more than its share of a budget.
	suspicion = 0.1
	// clearGain is a ratio below which rare processes can hardly undo a speed-up. One in
	// seven would have to take nearly twice as long.
	clearGain = 0.9
	// quickParts divides the time of the launches so far to give that of a quick one. The
	// rest of result.LaunchesForStalls then add about as much time again, and lose no precision.
	quickParts = 20
	// mostOvertimes is how often a trial may get overtime. That is half a minute by default, for
	// which a maintainer would rather wait than read that nothing could be told.
	mostOvertimes = 3
)

// A step is what a trial needs next.
type step uint8

const (
	nothing step = iota
	launch
	// The others check the launches against go test.
	longLaunch
	freeLaunches
	reference
)

// due returns what a trial needs next, if time is no object.
func (s *Schedule) due(t *Trial) step {
	checked := !t.Affected || t.noReference || s.Time < ReferenceTime
	switch {
	case len(t.Launches) < lockstep.LeastLaunches:
		return launch
	case !checked && s.wantsLongLaunch(t):
		return longLaunch
	case !checked && t.References == nil:
		return reference
	case !checked && t.wantsFreeLaunches():
		return freeLaunches
	case !checked && s.followsUp(t):
		return reference
	// A small loss in short calls is often the start of a large one, which one noisy reference can hide.
	case !checked && t.closeCall && len(t.References) < survey.LeastToOverrule:
		return reference
	case s.launchesEnough(t):
		return nothing
	}
	return launch
}

// followsUp reports whether a dispute needs another reference now. A slight one waits until the
// launches are precise, since they cost far less, and a few brief ones may be what is wrong.
func (s *Schedule) followsUp(t *Trial) bool {
	if !t.disputed() || t.referenceShare > 0 || len(t.References) == survey.MostReferences {
		return false
	}
	return t.Weighing.Serious || t.passShare > 0 || t.hadUsualTime() || s.launchesEnough(t)
}

func (s *Schedule) launchesEnough(t *Trial) bool {
	return t.launchShare > 0 || t.exhausted(s.Time+t.overtime) || t.Weighing.Agreement == survey.Overrules
}

// lookAtLaunches decides, if a look is due, whether a trial's launches are enough, and
// whether the next ones are quick.
func (s *Schedule) lookAtLaunches(t *Trial) {
	n := len(t.Launches)
	if mostOvertimes*s.Overtime > t.overtime && t.exhausted(s.Time+t.overtime) {
		s.grantOvertime(t, s.judge(t.Launches, result.LastShare(n)))
	}
	share := result.EarlyShare(n)
	if share == 0 || t.exhausted(s.Time+t.overtime) {
		return
	}
	v := s.judge(t.Launches, share)
	// Brief launches of a slow benchmark may have missed what it does seldom.
	brief := t.quickPace == 0 && t.pace < s.fullPace() && t.Launches[n-1].Ops < lockstep.FewOps && !s.FixedOps
	decided := settled(v) && !t.seeksStall()
	switch {
	case brief:
	case decided && !needsMoreProcesses(t, v):
		t.launchShare = share
	case decided:
		t.passShare = share
		t.quicken()
	case v.Stalled > 0 || settled(v):
		t.quicken()
	case n >= result.LaunchesForStalls:
		t.quickPace = 0
	}
}

// grantOvertime extends a trial that has used its time, and got this verdict. Under a budget,
// which bounds the whole, any open answer is worth the time that would go unused. It is so
// again if it is heading for a pass, or is surely worse and only the size is open. More looks
// at any other would be more chances of a false alarm.
func (s *Schedule) grantOvertime(t *Trial, v verdict.Verdict) {
	surelyWorse := closeCall(v) && v.AtLimit == 0 && timeChange(v).Low > 1
	worth := s.Budget > 0 && (v.MayPass > 0 || surelyWorse)
	if t.overtime == 0 {
		t.closeCall = closeCall(v)
		worth = t.closeCall || s.Budget > 0 && v.Inconclusive != nil
	}
	if worth {
		t.overtime += s.Overtime
	}
}

// quicken shortens the trial's next launches, unless that has been done.
func (t *Trial) quicken() {
	quick := t.pace * lockstep.Budget(min(len(t.Launches), quickParts)) / quickParts
	t.quickPace = cmp.Or(t.quickPace, max(quick, min(t.pace, briefestPace)))
}

// needsMoreProcesses reports whether a pass would rest on so few that it may have missed an
// unlucky one. Six miss what befalls one in seven 40% of the time. A benchmark whose
// launches are long pays no more than the usual time for that.
func needsMoreProcesses(t *Trial, v verdict.Verdict) bool {
	if !t.Affected || v.Failed != nil || len(t.Launches) >= result.LaunchesForStalls || t.hadUsualTime() {
		return false
	}
	return !(timeChange(v).High < clearGain)
}

// closeCall reports whether a benchmark seems to have got worse, and may be on either side of its limit.
func closeCall(v verdict.Verdict) bool {
	return v.Inconclusive != nil && timeChange(v).Ratio > 1 && timeChange(v).Test.P < suspicion
}

// timeChange returns the one change in a verdict of JudgeTime that has compared something.
func timeChange(v verdict.Verdict) *compare.Change {
	for _, row := range v.Report.Rows() {
		if c := row.Last(); c != nil {
			return c
		}
	}
	return nil
}

// lookAtReferences returns the share of the look at which a trial's references are enough,
// or 0 if they are not. It spends the shares of the first three looks.
func (s *Schedule) lookAtReferences(t *Trial) float64 {
	share := result.EarlyShare(result.FirstLook)
	if t.Weighing.Agreement != survey.Overrules || len(t.References) > result.FirstLook || !settled(s.judge(t.References, share)) {
		return 0
	}
	return share
}

// judge judges the time of some launches at an early look.
func (s *Schedule) judge(launches []Launch, share float64) verdict.Verdict {
	terms := s.Terms
	// A trial that stops early must stay significant among all the others.
	terms.Alpha /= float64((len(s.Trials) + s.pending()) * max(s.Shards, 1))
	return JudgeTime(result.Trial{Launches: plain(launches), Share: share}, terms)
}

func settled(v verdict.Verdict) bool { return v.Compared > 0 && v.Unsettled == 0 }

// suspect reports whether a trial so far hints at a change.
func (s *Schedule) suspect(t *Trial) bool {
	if t.disputed() {
		return true
	}
	if len(t.Launches) == 0 {
		return false
	}
	c := timeChange(JudgeTime(result.Trial{Launches: plain(t.Launches), Share: 1}, s.Terms))
	return c != nil && c.Test.P < suspicion
}

// JudgeTime judges the time of one trial by itself, under terms that verdict.Check has passed.
func JudgeTime(t result.Trial, terms result.Terms) verdict.Verdict {
	terms.Filter = ".unit:" + result.UnitTime
	return judgeAll(t, terms)
}

// judgeAll judges one trial in all the units that the terms cover.
func judgeAll(t result.Trial, terms result.Terms) verdict.Verdict {
	v, _ := verdict.Paired(&result.Comparison{
		Terms:      terms,
		Trials:     []result.Trial{t},
		Contenders: []result.Contender{{Label: result.Old.String()}, {Label: result.New.String()}},
	})
	return v
}
