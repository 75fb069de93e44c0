package simulate

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestASetIsSimulatedAsFarAsItIsLacking(t *testing.T) {
	whole := Auto.Choose("cache:u,branch,tlb", []result.Omission{{Event: "cache:u"}, {Event: "tlb"}})
	assert.Equal(t, Events{"L1-dcache-miss-%", "cache-miss-%"}, whole)
	assert.True(t, whole.Has("cache"))
	assert.False(t, whole.Has("tlb"))

	part := Auto.Choose("cache", []result.Omission{{Event: "L1-dcache-miss-%"}})
	assert.Equal(t, Events{"L1-dcache-miss-%"}, part)
	assert.False(t, part.Has("cache"))
}

func TestARateWithNothingToDivideByIsLeftOut(t *testing.T) {
	c := Count{
		Ops: 10, events: resolve("cache"),
		columns: []string{"Ir", "Dr", "D1mr"}, costs: map[uint64][]int64{1: {900, 200, 0}},
	}
	assert.Equal(t, []result.Metric{{Unit: "sim-L1-dcache-miss-%", Value: 0, Better: result.Lower}}, c.Metrics())
}
