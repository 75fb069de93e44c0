package ab

import (
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// remarks returns what the reader of a trial's rows should know. simulated says that it
// has simulated counts.
func (t trial) remarks(simulated bool, blame roster.Blame) (all result.Diagnostics) {
	if t.Weighing.Agreement == survey.Overrules {
		return nil // its rows are not those of the launches
	}
	fresh, _ := t.pairs.(*lockstep.Fresh)
	switch match := t.match(); {
	case fresh != nil && fresh.Accommodated():
		// Its caveat says why it ran so.
	case t.inLockStep != nil:
		all.AddFor(result.Note, result.ShortName(t.Name), "ran in fresh processes, which is less precise, because it failed while "+
			"both sides were alive: "+blame.Explain(t.inLockStep))
	case match == nil:
		all = t.whyFresh()
	default:
		if match.OneProc() && match.Collects() && runtime.GOMAXPROCS(0) > 1 {
			all.Add(result.Background, "A benchmark that allocates and has only one goroutine ran on one processor, so its "+
				"time includes all the collector's work, and may differ from what go test prints; -cpu gives it more.")
		}
	}
	for _, caveat := range t.pairs.Caveats() {
		all.Merge(t.withFigures(caveat.Topic, caveat.Text))
	}
	last := t.Launches[len(t.Launches)-1]
	if last.Results[result.Old].Batch() > 1 && last.Results[result.New].Batch() > 1 {
		all.AddFor(result.Note, result.ShortName(t.Name),
			"has quantiles of the means of batches, which hide slow operations; upgrade tpbtest")
	}
	// A reference has run as many as go test would.
	if last.Ops < lockstep.FewOps && t.method.Benchtime.Ops == 0 && t.Weighing.Agreement != survey.Agrees {
		all.Merge(t.withFigures("few operations", "ran only about "+text.Count(int(last.Ops), "operation")+
			" in each launch, so a rarer slow one may be missed; allow more time"))
	}
	all.Merge(t.aboutCycles()...)
	all.Merge(t.fromInside(simulated, blame.Labels)...)
	return all
}

// withFigures returns a note of which the first of its topic stands for all.
func (t trial) withFigures(topic, text string) result.Diagnostic {
	return result.Diagnostic{Severity: result.Note, Topic: topic, Benchmarks: []string{result.ShortName(t.Name)}, Text: text}
}

// whyFresh says why a benchmark cannot take turns, and what else that costs.
func (t trial) whyFresh() (all result.Diagnostics) {
	if old, now := t.Benchmarks[result.Old], t.Benchmarks[result.New]; old.Wrapped() || now.Wrapped() {
		switch {
		case t.method.Fresh:
		case old.Protocol != now.Protocol:
			all.AddFor(result.Note, result.ShortName(t.Name),
				"does not use the same release of tpbtest on both sides, so it ran in fresh processes")
		case t.method.Benchtime.Ops > 0:
			all.Add(result.Note, "With a number of operations, benchmarks that use tpbtest ran in fresh processes, "+
				"which is less precise.")
		}
		return all
	}
	for side, p := range t.Variant.Subject.Packages {
		var why error
		if p != nil {
			why = p.Builder.Unhooked(p.Package)
		} else if !t.Variant.Linked(0)[side].Hooked {
			why = errors.New("a prebuilt binary lacks tpbstat's hooks; name a revision in its place")
		}
		if why != nil && !t.method.Fresh {
			all.Add(result.Note, fmt.Sprintf("Plain benchmarks ran in fresh processes, which is less precise: %v.", why))
		}
		if why != nil && t.method.Events.Named {
			all.Add(result.Note, fmt.Sprintf("Events were not counted in plain benchmarks: %v.", why))
		}
	}
	return all
}

// aboutCycles says what estimated cycles are, or why a launch has none.
func (t trial) aboutCycles() (all result.Diagnostics) {
	for _, l := range t.Launches {
		for _, r := range l.Results {
			if why := substitute.WhyNoCycles(r); why != "" {
				all.Add(result.Note, "In some launches "+why+".")
			} else if m := r.Metric(result.UnitEstimatedCycles); m != nil && m.Estimate {
				all.Add(result.Note, substitute.CyclesRemark+".")
			}
		}
	}
	return all
}

// fromInside passes on what the processes of the first launch had to say.
func (t trial) fromInside(simulated bool, labels [2]string) (all result.Diagnostics) {
	results := t.Launches[0].Results
	for _, side := range result.Sides {
		own, other := results[side].Detail, results[side.Other()].Detail
		if own == nil {
			continue
		}
		for _, w := range own.Warnings {
			where := "in " + labels[side]
			if other != nil && slices.Contains(other.Warnings, w) {
				where = "on both sides"
			}
			all.AddFor(result.Note, result.ShortName(t.Name), where+": "+w)
		}
		for _, o := range own.NotCounted {
			if !o.Optional && (!simulated || !t.method.Simulated.Has(o.Event)) {
				all.Add(result.Note, o.Event+" cannot be counted: "+o.Reason+".")
			}
		}
	}
	return all
}
