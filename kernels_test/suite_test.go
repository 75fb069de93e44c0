package kernels_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAWrongElementIsNoticed(t *testing.T) {
	assert.NoError(t, expect([]float64{2, 2}, 1, all(2)))
	assert.ErrorContains(t, expect([]float64{2, 2.0000001}, 1000, all(2)), "element 1")
	assert.Error(t, expect([]float64{math.NaN()}, 1, all(2)))
}
