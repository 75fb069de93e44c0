package render

import (
	"fmt"

	"github.com/tpbench/tpbench/internal/result"
)

// beyondCeiling is the share from which a kernel has not met the ceiling that was assumed for it.
const beyondCeiling = 1.1

// binding returns the ceiling that allows the lower speed, and the share of it that is reached. That is
// 0 if it cannot be known.
func binding(r result.Roof) (ceiling string, share float64) {
	arithmetic, bandwidth := r.Shares()
	ceiling, share = "arithmetic", arithmetic
	if bandwidth > arithmetic {
		ceiling, share = "bandwidth", bandwidth
	}
	if share > beyondCeiling {
		return ceiling, 0
	}
	return ceiling, share
}

// RoofClause says how far a kernel is from the machine's limits, in the rest of a sentence that
// begins with its name.
func RoofClause(r result.Roof) string {
	peak := "the peak of " + Units{}.Scale("FLOP/s").Format(r.Peak)
	bandwidth := "the " + Units{}.Scale("B/s").Format(r.Bandwidth) + " of " + r.Level
	switch ceiling, share := binding(r); {
	case r.Bytes == 0 && r.FLOPs == 0:
		return "has no share of a limit, since it tells neither its bytes (SetBytes) nor its FLOPs (k.SetFLOPs)."
	case r.Seconds == 0:
		return "has no share of a limit, since the ceilings are those of one processor; give -cpu 1."
	case share == 0 && ceiling == "arithmetic":
		return "is beyond " + peak + ", so no share is known: it may use float32, or do fewer FLOPs than it tells."
	case share == 0:
		return "is beyond " + bandwidth + ", so no share is known: it may only read, or touch fewer bytes than it tells."
	case r.Bytes == 0:
		return fmt.Sprintf("reaches %.0f%% of %s. Without its bytes, it is not known whether bandwidth binds first.", 100*share, peak)
	case r.FLOPs == 0:
		return fmt.Sprintf("reaches %.0f%% of %s. Without its FLOPs, it is not known whether arithmetic binds first.", 100*share, bandwidth)
	case ceiling == "arithmetic":
		return fmt.Sprintf("is bound by arithmetic, and reaches %.0f%% of %s.", 100*share, peak)
	default:
		return fmt.Sprintf("is bound by bandwidth, and reaches %.0f%% of %s.", 100*share, bandwidth)
	}
}

func roofAssumptions(r result.Roof) string {
	return "The ceilings are those of FMA and Triad in " + r.Path + ", for float64 on one core. " +
		"A share sets the kernel's best moment against theirs. " +
		"The bytes of an operation are taken as both its traffic and the size of its data."
}

// A jsonRoof is part of the JSON formats, and so a promise.
type jsonRoof struct {
	// Bound and Share are absent if they cannot be known.
	Bound     string  `json:"bound,omitempty"`
	Share     float64 `json:"share,omitempty"`
	Peak      float64 `json:"peak,omitempty"`
	Bandwidth float64 `json:"bandwidth,omitempty"`
	Level     string  `json:"level,omitempty"`
	Text      string  `json:"text"`
}

func newJSONRoof(r *result.Roof) *jsonRoof {
	if r == nil {
		return nil
	}
	out := &jsonRoof{Peak: r.Peak, Bandwidth: r.Bandwidth, Level: r.Level, Text: RoofClause(*r)}
	if ceiling, share := binding(*r); share > 0 {
		out.Bound = ceiling
		out.Share = share
	}
	return out
}
