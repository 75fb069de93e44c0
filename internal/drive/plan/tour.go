package plan

import (
	"context"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
)

const (
	// tourPace is the briefest pace on a tour, where a launch starts no process.
	tourPace = lockstep.Budget(80 * time.Millisecond)
	// tourShare is how much of their share the first tours of some trials plan to use. The
	// rest is for linking layouts, and for errors of the forecast.
	tourShare = 0.8
)

// A Guide launches several trials in one pair of processes, since they share a long set-up.
// Each still gets one launch from each pair.
type Guide interface {
	// Takes reports whether a benchmark can come along.
	Takes(Launcher) bool
	// Tour makes the launch of some number for as many stops as the allowance has room for.
	// A stop without one is left to its Launcher.
	Tour(ctx context.Context, number int, stops []Stop, a lockstep.Allowance) map[Launcher]Launch
}

// A Stop is a trial on a tour. The first is the one whose turn it is.
type Stop struct {
	Launcher Launcher
	Pace     lockstep.Budget
}

// party returns a trial, and those that need a launch of the same number from the same guide.
func (s *Schedule) party(t *Trial) []*Trial {
	all := []*Trial{t}
	for _, other := range unfinished(s.Trials) {
		alike := other != t && other.Guide == t.Guide && len(other.Launches) == len(t.Launches)
		wants := !other.looked() || !s.launchesEnough(other) && (other.passShare == 0 || s.confirming || s.Budget == 0)
		if alike && wants && t.Guide.Takes(other.Launcher) {
			all = append(all, other)
		}
	}
	return all
}

// allowance returns the time for a tour of so many trials, which have had so many launches.
func (s *Schedule) allowance(trials, launches int) lockstep.Allowance {
	if s.Budget == 0 {
		return lockstep.Allowance{}
	}
	a := lockstep.Allowance{Time: max(s.left(), 1), Tours: max(lockstep.LeastLaunches-launches, 1)}
	if launches == 0 {
		waiting := len(slices.DeleteFunc(unfinished(s.Trials), (*Trial).looked)) + s.pending()
		a.Time = max(time.Duration(tourShare*float64(a.Time)*float64(trials)/float64(waiting)), 1)
	}
	return a
}

// tour makes a trial's next launch together with those of others. It reports whether the
// trial has got its own.
func (s *Schedule) tour(ctx context.Context, t *Trial) bool {
	if t.Guide == nil || !t.Guide.Takes(t.Launcher) {
		return false
	}
	number := len(t.Launches)
	trials := s.party(t)
	if len(trials) == 1 {
		return false
	}
	a := s.allowance(len(trials), number)
	if number == 0 && a.Time > 0 {
		t.pace = min(t.pace, max(lockstep.Budget(a.Time)/lockstep.Budget(len(trials)), tourPace))
	}
	stops := make([]Stop, len(trials))
	for i, guest := range trials {
		guest.pace = max(guest.pace, t.pace)
		stops[i] = Stop{Launcher: guest.Launcher, Pace: guest.nextPace()}
	}
	made := t.Guide.Tour(ctx, number, stops, a)
	for _, guest := range trials {
		l, ok := made[guest.Launcher]
		if !ok {
			continue
		}
		s.add(guest, l)
		if guest == t {
			continue
		}
		guest.invited = true
		if s.due(guest) == nothing {
			s.finish(guest)
		}
	}
	return len(t.Launches) > number
}
