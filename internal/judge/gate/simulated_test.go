package gate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestSimulatedRatesGateOnlyByName(t *testing.T) {
	failures := func(unit, limit string) int {
		r := doubled(t, unit, unit)
		r.Tables[0].Better = result.Lower
		return len(judge(t, r, limit).Failed)
	}
	assert.Zero(t, failures("sim-cache-miss-%", "5%"))
	assert.Equal(t, 1, failures("sim-cache-miss-%", "sim-cache-miss-%=5%"))
	assert.Equal(t, 1, failures("sim-cache-misses/op", "5%"))
}
