package substitute

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/measure/hook/cycles"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

func omissions(events ...string) (all []result.Omission) {
	for _, event := range events {
		all = append(all, result.Omission{Event: event, Reason: "no PMU"})
	}
	return all
}

func TestChoose(t *testing.T) {
	const both = "cycles,instructions"
	const auto, hardware, simulated = simulate.Auto, simulate.Hardware, simulate.Simulated
	noPMU := omissions("cycles", "instructions")
	limits := []string{"sim-instructions/op", "ns/op"}
	var (
		nothing    = Choice{}
		estimate   = Choice{Cycles: true}
		simulation = Choice{Simulated: simulate.Events{"instructions"}}
		all        = Choice{Simulated: simulation.Simulated, Cycles: true}
	)
	for name, c := range map[string]struct {
		Request
		want Choice
	}{
		"named":       {Request{Mode: auto, Events: both, Uncountable: noPMU}, all},
		"in a group":  {Request{Mode: auto, Events: "{cycles,instructions}", Uncountable: noPMU}, all},
		"the default": {Request{Mode: auto, Uncountable: noPMU}, nothing},
		"countable":   {Request{Mode: auto, Events: both}, nothing},
		"its own":     {Request{Mode: auto, Own: []string{"cycles"}, Uncountable: noPMU}, estimate},
		"none":        {Request{Mode: simulated, Events: "none", Own: []string{both}}, nothing},
		"alias": {Request{
			Mode: auto, Events: "cpu-cycles", Uncountable: omissions("cpu-cycles"),
		}, estimate},
		"user space":        {Request{Mode: auto, Events: "cycles:u", Uncountable: omissions("cycles:u")}, estimate},
		"the kernel's":      {Request{Mode: auto, Events: "cycles:k", Uncountable: omissions("cycles:k")}, nothing},
		"other":             {Request{Mode: auto, Events: "ref-cycles", Uncountable: omissions("ref-cycles")}, nothing},
		"hardware":          {Request{Mode: hardware, Events: both, Limited: limits, Uncountable: noPMU}, nothing},
		"simulated":         {Request{Mode: simulated, Events: both}, all},
		"simulated default": {Request{Mode: simulated, Uncountable: noPMU}, simulation},
		"strict":            {Request{Mode: auto, Events: both, Uncountable: noPMU, Strict: true}, nothing},
		"strict simulation": {Request{Mode: simulated, Events: both, Uncountable: noPMU, Strict: true}, simulation},
		"limited":           {Request{Mode: auto, Limited: limits}, simulation},
		"limited and named": {Request{Mode: auto, Events: both, Limited: limits, Uncountable: noPMU}, all},
	} {
		assert.Equal(t, c.want, Choose(c.Request), name)
	}
}

func plainResult(usage cycles.Usage) *result.Result {
	r := &result.Result{Iters: 10, Detail: &result.Detail{NotCounted: omissions("cycles", "branches")}}
	line := map[string]float64{}
	usage.Put(line)
	for unit, value := range line {
		r.Metrics = append(r.Metrics, result.Metric{Unit: unit, Value: value})
	}
	return r
}

func TestTakeCycles(t *testing.T) {
	r := plainResult(cycles.Usage{CPU: 1000, Clock: cycles.CoreClock{Low: 3, Mean: 3, High: 3}})
	TakeCycles(r)
	want := result.Metric{Unit: "est-cycles/op", Value: 300, Better: result.Lower, Estimate: true}
	assert.Equal(t, []result.Metric{want}, r.Metrics)
	assert.True(t, r.Detail.NotCounted[0].Optional)
	assert.False(t, r.Detail.NotCounted[1].Optional)
	assert.Empty(t, WhyNoCycles(r))

	r = plainResult(cycles.Usage{CPU: 1000, Clock: cycles.CoreClock{Low: 1, Mean: 2, High: 3}})
	TakeCycles(r)
	assert.Empty(t, r.Metrics)
	assert.Contains(t, WhyNoCycles(r), "est-cycles/op is left out: the core's clock did not hold still")

	r = &result.Result{Metrics: []result.Metric{{Unit: "ns/op"}}}
	TakeCycles(r)
	assert.Equal(t, &result.Result{Metrics: []result.Metric{{Unit: "ns/op"}}}, r)
}
