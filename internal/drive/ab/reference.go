package ab

import (
	"context"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// againstGoTest marks a trial by what its references say, and tells the reader where they
// and the launches differ. start is that of the budget.
func (t trial) againstGoTest(ctx context.Context, measured *result.Trial, start time.Time) (f result.Findings) {
	w, name := t.Weighing, result.ShortName(t.Name)
	if one := t.OnOneProcessor; one.Agreement != survey.Unchecked {
		f.Diagnostics.AddFor(result.Note, name, "is shown and judged on all processors, as go test runs it; on one it is "+
			describeChange(one.Unit, one.Short))
	}
	switch {
	case !t.Affected:
	case w.Agreement == survey.Overrules:
		shortcut := survey.Unknown
		// Trying the shortcuts takes up to two references.
		if left := t.method.Budget - awake.Since(start); t.method.Budget == 0 || left > 2*t.ReferenceCost() {
			shortcut = t.blameShortcut(ctx)
		}
		f.Diagnostics.AddFor(result.Note, name, fmt.Sprintf("is shown and judged as go test runs it, since %s it is %s",
			t.describe(shortcut), describeChange(w.Unit, w.Short)))
		if t.method.Events.Named && !t.Benchmarks[result.New].Wrapped() {
			f.Diagnostics.AddFor(result.Note, name, "has no counts of events, which need lock step; -benchtime lengthens its calls")
		}
	case t.reference.Overran(result.New) && t.References == nil:
		measured.Unchecked = true
		f.Incomplete = true
		f.Diagnostics.AddFor(result.Warning, name, "took many times as long as before under go test, and was stopped; "+
			"it may have a late cost, which short calls do not show")
	case w.Serious:
		t.noteDispute(&f, measured)
	case w.Agreement == survey.Unchecked || w.Agreement == survey.Doubts && len(t.References) < survey.MostReferences:
		measured.Unchecked = true
		f.Diagnostics.AddFor(result.Note, name,
			"was measured only in short calls, which can hide a late or periodic cost; "+t.remedy())
	case t.reference.Shortened():
		f.Diagnostics.Merge(result.Diagnostic{
			Severity: result.Note, Topic: "short reference", Benchmarks: []string{name},
			Text: fmt.Sprintf("is slow under go test, so it was checked only at -benchtime %v", t.reference.Length()),
		})
	}
	return f
}

// noteDispute keeps a trial from passing or failing against references that are far from it.
func (t trial) noteDispute(f *result.Findings, measured *result.Trial) {
	w := t.Weighing
	dispute := fmt.Sprintf("is %s in short calls, but was %s in %s of go test, which is too little to settle it",
		describeChange(w.Unit, w.Short), describeChange(w.Unit, w.Long), text.Count(len(t.References), "run"))
	if len(t.References) < survey.MostReferences {
		dispute += "; " + t.remedy()
	}
	if w.Acquits() && measured.Excuse == "" {
		measured.Excuse = result.Disputed
		f.Count(t.Variant.Subject.Name, t.Name, result.NotJudged, dispute)
	} else {
		f.Diagnostics.AddFor(result.Warning, result.ShortName(t.Name), dispute)
	}
	f.Incomplete = w.Acquits() || w.Accuses()
}

// remedy says how to make room for references.
func (t trial) remedy() string {
	switch {
	case t.method.Time < plan.ReferenceTime && t.method.Time != t.method.Budget:
		return fmt.Sprintf("-time %v leaves room for a check against go test", plan.ReferenceTime)
	case t.reference.Shortened() && t.References == nil:
		return "it takes too long under go test for a check against that"
	}
	return "a larger -budget leaves room for a check against go test"
}

func (t trial) blameShortcut(ctx context.Context) survey.Shortcut {
	t.progress("finding why go test disagrees about " + result.ShortName(t.Name))
	if t.Variant.Enter() != nil {
		return survey.Unknown
	}
	return t.reference.Blame(ctx, t.Variant.Linked(0), t.Weighing, t.lastOps())
}

func (t trial) lastOps() int64 { return t.Launches[len(t.Launches)-1].Ops }

// describe returns the conditions under which the launches hold.
func (t trial) describe(s survey.Shortcut) string {
	switch s {
	case survey.ShortCalls:
		return "that depends on b.N or on the length of the run: in calls of " + text.Count(int(t.lastOps()), "operation")
	case survey.WithoutSiblings:
		return "that depends on the benchmarks before it: without them"
	}
	return "that differs from short calls in turns with the other side, where"
}

// describeChange returns such words as "+12.3%", or for bytes "16 to 48 B/op".
func describeChange(metric string, values [2]float64) string {
	if metric == result.UnitTime {
		return fmt.Sprintf("%+.1f%%", 100*(values[result.New]/values[result.Old]-1))
	}
	return fmt.Sprintf("%.0f to %.0f %s", values[result.Old], values[result.New], metric)
}
