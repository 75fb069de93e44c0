package testbin

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatPassesUnderGoTestIsListed(t *testing.T) {
	b := fixture(t)
	list, err := b.List(t.Context(), Selection{Bench: "Needs"}, Options{})
	require.NoError(t, err)
	require.Len(t, list, 5)
	for _, found := range list {
		require.NoError(t, found.Err, found.Name)
		assert.True(t, found.Ran(), found.Name)
	}
	two, slow, put, get, later := list[0], list[1], list[2], list[3], list[4]
	assert.Greater(t, two.Needs.Ops, int64(1))
	assert.False(t, two.Needs.Siblings)
	assert.Positive(t, slow.Needs.Time)
	assert.Zero(t, put.Needs)
	assert.True(t, later.Needs.Siblings)

	// In the listing it had its sibling, so only a run of its own shows what it needs.
	length := Benchtime{Ops: 3}
	_, failure := b.RunAsNeeded(t.Context(), get, length, Options{})
	require.Error(t, failure)
	get, ok := b.Accommodate(t.Context(), get, length, failure, Options{})
	require.True(t, ok)
	r, err := b.RunAsNeeded(t.Context(), get, length, Options{})
	require.NoError(t, err)
	assert.EqualValues(t, 3, r.Iters)

	_, ok = b.Accommodate(t.Context(), put, length, errors.New("crashed once"), Options{})
	assert.False(t, ok, "a failure that does not repeat")
	_, ok = b.Accommodate(t.Context(), Benchmark{Name: two.Name}, Benchtime{Ops: 1}, Hang(time.Second), Options{})
	assert.False(t, ok)
}
