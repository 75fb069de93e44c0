package plan

import "time"

// A Forecast says how far a schedule has come.
type Forecast struct {
	Finished, All int
	// Left is about the most time that the rest takes.
	Left time.Duration
}

// Forecast may be called by a Launcher.
func (s *Schedule) Forecast() Forecast {
	open := unfinished(s.Trials)
	f := Forecast{Finished: len(s.Trials) - len(open), All: len(s.Trials)}
	for _, t := range open {
		f.Left += max(s.Time+t.overtime-took(t.Launches), 0)
		if t.Affected && t.References == nil && s.Time >= ReferenceTime {
			f.Left += ReferenceTime
		}
	}
	if s.pending() > 0 {
		f.Left = s.Budget
	}
	if s.Budget > 0 {
		f.Left = min(f.Left, max(s.left(), 0))
	}
	return f
}
