package tpbtest

import (
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/profiler"
	"github.com/tpbench/tpbench/internal/text"
)

// profiles are the files that this process has written.
var profiles struct {
	sync.Mutex
	sampled, simulated profiler.Library
}

// openProfiler starts sampling, if -tpb.profile asks for it. A profile that was
// asked for and cannot be made fails the benchmark.
func (m *measurement) openProfiler() {
	if profileFlag.value() == "" || !m.line.printed() || m.simulation != nil {
		return
	}
	events := []string{"cycles", "cpu-clock"}
	rate := profiler.DefaultRate
	if event := profileEventFlag.value(); event != "" {
		events = []string{event}
	}
	err := parse(profileRateFlag, &rate, func(s string) (int, error) {
		if n, err := strconv.Atoi(s); err == nil && n > 0 {
			return n, nil
		}
		return 0, fmt.Errorf("%q is not a number of samples a second", s)
	})
	if err == nil {
		m.profiler, err = profiler.Open(m.cfg.machine, events, rate)
	}
	if omitted := meter.Omissions(err); omitted != nil {
		err = fmt.Errorf("%s cannot be sampled: %s", omitted[0].Event, omitted[0].Reason)
	}
	if err != nil {
		m.fail(text.Plain("no profile: " + err.Error()))
	}
}

// saveProfile writes the profile, and returns the sampled event and any doubts.
func (m *measurement) saveProfile() (event string, doubts []string) {
	if m.profiler == nil {
		return "", nil
	}
	profiles.Lock()
	defer profiles.Unlock()
	p, err := m.profiler.Profile(m.started, time.Duration(m.total.elapsed))
	var path string
	if err == nil {
		path, err = profiles.sampled.Save(profileFlag.value(), m.line.pkg, "Benchmark"+m.line.name(), p, m.total.Ops)
	}
	if err != nil {
		m.fail(text.Plain("no profile: " + err.Error()))
	}
	m.line.sayOnce("the profile by " + m.profiler.Event() + " is " + path)
	if l := m.profiler.Losses(); l.Lost+l.Throttled > 0 {
		doubts = append(doubts, fmt.Sprintf("the profile has gaps: the kernel lost %d samples, "+
			"and held back %d times; lower -tpb.profilerate", l.Lost, l.Throttled))
	}
	if len(p.Sample) == 0 {
		doubts = append(doubts,
			"the profile is empty; raise -benchtime or -tpb.profilerate, or choose an event that the loop causes")
	}
	return m.profiler.Event(), doubts
}
