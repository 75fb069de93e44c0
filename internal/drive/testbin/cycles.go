package testbin

import (
	"slices"

	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
)

// EstimatingCycles returns options under which the hooks of a plain benchmark measure what
// an estimate of its cycles needs. The result must then pass through substitute.TakeCycles.
func (o Options) EstimatingCycles() Options {
	o.Env = append(slices.Clip(o.Env), cycles.CyclesVariable+"=1")
	return o
}
