package verdict

import (
	"errors"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Runs are results that were measured apart.
type Runs struct {
	// Report has the baseline in its first column, and the run to judge in its second.
	Report *compare.Report
	// Recorded has the packages of the run to judge, if that is a recorded one.
	Recorded map[string]bool
	// Diagnostics are those of reading them.
	Diagnostics result.Diagnostics
}

// Separate judges runs that were measured apart, by how much the baseline's runs vary.
func Separate(runs Runs, limits *gate.Limits, alpha float64) Verdict {
	v := Verdict{Outcome: gate.Judge(runs.Report, gate.Runs, limits, alpha)}
	report := v.Report
	report.Diagnostics.Merge(runs.Diagnostics...)
	v.Unmatched = report.Unmatched()
	v.warnOfOneRun()
	if silent := silentPackages(v.Unmatched, runs.Recorded); silent != nil {
		v.Incomplete = true
		report.Diagnostics.Add(result.Warning, "The run has no record of "+text.Some(silent, 3)+
			", which may have failed to build, or died before its first benchmark.")
	}
	v.diagnose(scope{})
	return v
}

var errOneRun = errors.New("only one run of the baseline has this value, which understates the noise")

// warnOfOneRun marks the rows whose baseline is a single process, or the report
// if they all are.
func (v *Verdict) warnOfOneRun() {
	var single []*compare.Change
	for _, row := range v.Report.Rows() {
		if c := row.Last(); c != nil && len(row.Cells[0].Runs) == 1 {
			single = append(single, c)
		}
	}
	if single != nil && len(single) == v.Compared-len(v.Means) {
		v.OneRun = true
		v.Report.Diagnostics.Add(result.Warning, "The baseline has only one run, and samples from one process "+
			"understate the noise: give several runs of it, or use `tpbstat ab`.")
		return
	}
	for _, c := range single {
		c.Test.Warnings = append(c.Test.Warnings, errOneRun)
	}
}

// silentPackages returns the packages of the baseline of which a recorded run has
// nothing. One that dies before its first benchmark leaves no record.
func silentPackages(unmatched result.Census, recorded map[string]bool) (silent []string) {
	if len(recorded) == 0 || recorded[""] {
		return nil
	}
	for _, m := range unmatched {
		if m.Fate == result.Gone && m.Package != "" && !recorded[m.Package] && !slices.Contains(silent, m.Package) {
			silent = append(silent, m.Package)
		}
	}
	return silent
}
