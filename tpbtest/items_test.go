package tpbtest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestItemsHaveARateAndAreKnownAfterwards(t *testing.T) {
	r := runFixture(t, "Items").recorded(t)[0]
	assert.Equal(t, result.Amount{Count: 64, Name: "pixel"}, r.Amount(result.PerItem))
	assert.InEpsilon(t, 64e9/r.Metric(result.UnitTime).Value, r.Metric("pixel/s").Value, 1e-6)
}
