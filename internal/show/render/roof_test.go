package render

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestARoofNamesTheCeilingThatBindsOrGivesNoShare(t *testing.T) {
	roof := func(bytes, flops float64) string {
		return RoofClause(result.Roof{Bytes: bytes, FLOPs: flops, Seconds: 1e-9, Peak: 50e9, Bandwidth: 100e9, Level: "L2"})
	}
	assert.Equal(t, "is bound by bandwidth, and reaches 96% of the 100 GB/s of L2.", roof(96, 8))
	assert.Equal(t, "is bound by arithmetic, and reaches 40% of the peak of 50 GFLOP/s.", roof(8, 20))
	assert.Contains(t, roof(0, 20), "not known whether bandwidth binds")
	assert.NotContains(t, roof(200, 8), "%")
	assert.NotContains(t, roof(0, 0), "%")
}
