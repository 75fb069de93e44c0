package substitute

import (
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
	"github.com/tpbench/tpbench/internal/result"
)

// CyclesRemark says in short what estimated cycles are.
const CyclesRemark = result.UnitEstimatedCycles + " is CPU time by the core's measured clock; see `tpbstat doctor`"

// estimatedCycles names the estimate in an omission.
const estimatedCycles = "est-cycles"

// AddCycles gives a result, which has a Detail, the estimate for its Iters operations, or
// else the reason that there is none. Either way the omission of cycles needs no more words.
func AddCycles(r *result.Result, usage cycles.Usage) {
	omitted := slices.Clone(r.Detail.NotCounted)
	for i, o := range omitted {
		omitted[i].Optional = o.Optional || isCycles(o.Event)
	}
	total, err := usage.Cycles()
	switch {
	case err != nil:
		omitted = append(omitted, result.Omission{Event: estimatedCycles, Reason: err.Error(), Optional: true})
	case r.Metric(result.UnitEstimatedCycles) == nil: // the benchmark's own takes precedence
		r.Metrics = append(r.Metrics, result.Metric{
			Unit: result.UnitEstimatedCycles, Value: total / float64(r.Iters), Better: result.Lower, Estimate: true,
		})
	}
	r.Detail.NotCounted = omitted
}

// TakeCycles is AddCycles for a plain benchmark, whose hooks have put the usage on its line.
// It does nothing if they have not.
func TakeCycles(r *result.Result) {
	var usage cycles.Usage
	all := len(r.Metrics)
	r.Metrics = slices.DeleteFunc(r.Metrics, func(m result.Metric) bool { return usage.Take(m.Unit, m.Value) })
	if len(r.Metrics) == all {
		return
	}
	if r.Detail == nil {
		r.Detail = &result.Detail{Start: time.Now()}
	}
	AddCycles(r, usage)
}

// WhyNoCycles returns the remark on a result whose estimate was left out, or "".
func WhyNoCycles(r *result.Result) string {
	if r.Detail == nil {
		return ""
	}
	for _, o := range r.Detail.NotCounted {
		if o.Event == estimatedCycles {
			return result.UnitEstimatedCycles + " is left out: " + o.Reason
		}
	}
	return ""
}
