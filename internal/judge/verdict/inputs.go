package verdict

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// An Input is what is known of one input of a report, beside its results.
type Input struct {
	Label string
	// Crash is the first sign that its run did not complete, or nil.
	Crash *result.Problem
	// Recorded has the packages of its recorded results.
	Recorded map[string]bool
}

// ErrSharedLabel says that the run to judge would be pooled with its own baseline.
var ErrSharedLabel = errors.New("the run to judge needs a label of its own")

// LastAgainstRest makes a report's last input the run to judge, and pools all before it
// as the baseline. The report is the result's from then on. A crash in any input keeps
// the gate from passing.
func LastAgainstRest(report *compare.Report, inputs []Input) (Runs, error) {
	baseline := inputs[:len(inputs)-1]
	judged := inputs[len(inputs)-1]
	if slices.ContainsFunc(baseline, func(in Input) bool { return in.Label == judged.Label }) {
		return Runs{}, ErrSharedLabel
	}
	if last := len(report.Columns) - 1; last < 1 || report.Columns[last].Label != judged.Label {
		return Runs{}, errors.New(NothingCompared)
	}
	report.Pool()
	runs := Runs{Report: report, Recorded: judged.Recorded}
	for _, in := range inputs {
		if in.Crash != nil {
			runs.Diagnostics.Add(result.Error,
				fmt.Sprintf("the gate cannot pass, because the run in %s did not complete (%s)", in.Label, in.Crash))
		}
	}
	return runs, nil
}

// TermsAgain returns the terms under which a recorded comparison is judged again. Its own
// limits stand unless the user has chosen others, or it was recorded without any.
func TermsAgain(recorded result.Terms, limits []result.Rule, chosen bool) result.Terms {
	if chosen || recorded.Rules == nil {
		return recorded.WithLimits(limits)
	}
	return recorded
}
