package survey

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestAReferenceIsShortenedOnlyIfBothSidesOverrun(t *testing.T) {
	var r Reference
	assert.True(t, r.retries(result.New))
	assert.False(t, r.Shortened(), "a shorter run would hide a late cost")
	r.ended[result.Old] = true
	assert.True(t, r.Overran(result.New))
	assert.False(t, r.retries(result.New), "it has had more patience")

	r = Reference{}
	assert.True(t, r.retries(result.New))
	assert.True(t, r.retries(result.Old))
	assert.True(t, r.Shortened())
	assert.False(t, r.Overran(result.New))
}
