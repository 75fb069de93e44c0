// Package substitute decides what stands in for events that cannot be counted: a
// simulation, an estimate, or nothing. tpbtest and every command of tpbstat ask it.
package substitute

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// ModeVariable is in the environment of a benchmark whose events tpbstat simulates by itself.
// It has the mode that the user chose. TPB_COUNTERS then says hardware, which keeps every
// release of tpbtest from simulating.
const ModeVariable = "TPB_LEADER_COUNTERS"

// A Request is what the user asked for, and what the machine cannot give.
type Request struct {
	Mode simulate.Mode
	// Events is the list of -events or -tpb.events, which is empty for the default, and Own
	// has the benchmark's lists. The default events get no substitute.
	Events string
	Own    []string
	// Limited has the metrics that limits name. To limit a simulated count is to ask for it.
	Limited []string
	// Uncountable has the events that cannot be counted.
	Uncountable []result.Omission
	// Strict accepts no estimate, and only a simulation that Mode demands.
	Strict bool
}

// A Choice is the substitutes to measure. Whatever can be counted is counted beside them.
type Choice struct {
	Simulated simulate.Events
	// Cycles says that cycles are estimated.
	Cycles bool
}

// Choose returns the substitutes for a request.
func Choose(r Request) Choice {
	if r.Mode == simulate.Hardware || r.Strict && r.Mode != simulate.Simulated {
		return Choice{}
	}
	if meter.IsNone(r.Events) {
		r.Own = nil
	}
	named := strings.Join(append([]string{r.Mode.Named(r.Events)}, r.Own...), ",")
	c := Choice{Simulated: r.Mode.Choose(named, r.Uncountable)}
	items := strings.FieldsFunc(named, func(r rune) bool { return strings.ContainsRune(",{} ", r) })
	lacking := slices.ContainsFunc(r.Uncountable, func(o result.Omission) bool { return isCycles(o.Event) })
	c.Cycles = !r.Strict && slices.ContainsFunc(items, isCycles) && (lacking || r.Mode == simulate.Simulated)
	for _, metric := range r.Limited {
		event, simulated := strings.CutPrefix(strings.TrimSuffix(metric, "/op"), result.SimulatedPrefix)
		if simulated && !c.Simulated.Has(event) {
			c.Simulated = append(c.Simulated, simulate.Simulated.Choose(event, nil)...)
		}
	}
	return c
}

// Covers reports whether an event, however it is spelled, has a substitute.
func (c Choice) Covers(event string) bool {
	return c.Cycles && isCycles(event) || c.Simulated.Has(event)
}

// isCycles reports whether CPU time can stand for an event. It cannot for the kernel's
// cycles alone, or for those of one core type.
func isCycles(event string) bool {
	name := strings.TrimSuffix(event, ":u")
	return strings.EqualFold(name, "cycles") || strings.EqualFold(name, "cpu-cycles")
}
