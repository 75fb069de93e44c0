package awake

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyLongGapsAreSuspensions(t *testing.T) {
	var l ledger
	l.add(2*beat, 2*beat)
	l.add(beat, -time.Hour)
	assert.Zero(t, l, "a late beat, and a clock that was set back")
	l.add(time.Minute, time.Minute)
	assert.Equal(t, ledger{count: 1, lost: time.Minute}, l, "a stopped process")
	l.add(beat, time.Hour)
	assert.Equal(t, ledger{count: 2, lost: time.Minute}, l, "a sleep that the monotonic clock left out")
}

func TestWhatSpansASuspensionIsMeasuredAgain(t *testing.T) {
	for suspended, want := range map[int]int{0: 1, 1: 2, 100: mostTries} {
		calls := 0
		got, err := unbroken(func() int { return min(calls, suspended) }, func() (int, error) {
			calls++
			return calls, nil
		})
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestTimerGoesByItsOwnClock(t *testing.T) {
	timer := AfterFunc(time.Hour, func() {})
	assert.False(t, timer.expire(), "the system's timer has fired early, as after a suspension")
	assert.True(t, timer.Stop())

	fired := make(chan struct{})
	timer = AfterFunc(0, func() { close(fired) })
	<-fired
	assert.False(t, timer.Stop())
}
