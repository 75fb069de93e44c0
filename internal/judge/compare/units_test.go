package compare

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestBothSpellingsOfFLOPSShareATable(t *testing.T) {
	for spelled, want := range map[string]float64{"FLOPS": 1, "MFLOPS": 1e6, "GFLOPS": 1e9, "GFLOP/s": 1e9} {
		name, factor := ToBase(spelled)
		assert.Equal(t, "FLOP/s", name)
		assert.InEpsilon(t, want, factor, 1e-15)
		assert.Equal(t, "FLOP/s", Dimension(spelled))
		assert.Equal(t, result.Higher, DirectionOf(spelled))
	}
}
