package tpbtest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAChainOfLoadsDoesNotSeemEmptyBesideABusySibling(t *testing.T) {
	const ghz, slowedEmptyLoop = 3.2, 0.94
	assert.False(t, seemsEmpty([]float64{4 / ghz}, slowedEmptyLoop, ghz))
	assert.True(t, seemsEmpty([]float64{1 / ghz}, slowedEmptyLoop, ghz))
	assert.True(t, seemsEmpty([]float64{0.9}, slowedEmptyLoop, 0), "with no clock, the empty loop alone decides")
	assert.False(t, seemsEmpty([]float64{2 / ghz}, 1/ghz, ghz))
}
