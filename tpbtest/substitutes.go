package tpbtest

import (
	"os"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// chooseSubstitutes decides what to simulate and to estimate, given the events that cannot be counted.
func (m *measurement) chooseSubstitutes(uncountable []result.Omission) {
	if follow.IsSimulated() {
		return
	}
	request := substitute.Request{
		Mode: m.cfg.counters, Events: m.cfg.events, Own: m.cfg.ownEvents,
		Uncountable: uncountable, Strict: m.cfg.strict,
	}
	leadersMode, err := simulate.ParseMode(os.Getenv(substitute.ModeVariable))
	leaderSimulates := err == nil && request.Mode == simulate.Hardware
	if leaderSimulates {
		request.Mode = leadersMode
	}
	chosen := substitute.Choose(request)
	if chosen.Cycles {
		m.beginEstimate()
	}
	// Only a line that is read is worth another run.
	if !leaderSimulates && m.line.printed() && m.leader == nil && os.Getenv(follow.Variable) == "" {
		m.simulated = chosen.Simulated
	}
}

// hasSubstitute reports whether something stands in for an event that cannot be counted.
func (m *measurement) hasSubstitute(event string) bool {
	given := substitute.Choice{Cycles: m.estimate != nil}
	if m.simulated != nil && simulate.Installed() == nil {
		given.Simulated = m.simulated
	}
	return given.Covers(event)
}
