// Package awake is a clock that stands still while this process does: after Ctrl-Z or
// SIGSTOP, or while the machine sleeps. Watchdogs and budgets go by it, so that nobody is
// blamed for that time.
//
// No signal announces all of these. So the clock is read at every beat, and a long gap
// between two readings is taken for a suspension.
package awake

import (
	"sync"
	"time"
)

const (
	// beat is seldom enough not to disturb a benchmark.
	beat = 250 * time.Millisecond
	// longGap is more than a busy machine keeps a process waiting.
	longGap = 4 * beat
)

// A ledger adds up suspensions.
type ledger struct {
	count int
	// lost is how far the monotonic clock has run during them.
	lost time.Duration
}

// add takes in the gap between two readings, by each clock. On some systems only the wall
// clock runs on while the machine sleeps.
func (l *ledger) add(monotonic, wall time.Duration) {
	if max(monotonic, wall) > longGap {
		l.count++
	}
	if monotonic > longGap {
		l.lost += monotonic
	}
}

var clock struct {
	sync.Mutex
	ledger
	last time.Time
}

// read returns the system's time, and the suspensions since it was first called.
func read() (time.Time, ledger) {
	clock.Lock()
	defer clock.Unlock()
	now := time.Now()
	if clock.last.IsZero() {
		clock.last = now
		go func() {
			for range time.Tick(beat) {
				read()
			}
		}()
	}
	clock.add(now.Sub(clock.last), now.Round(0).Sub(clock.last.Round(0)))
	clock.last = now
	return now, clock.ledger
}

// Now returns the time, less Lost.
func Now() time.Time {
	now, l := read()
	return now.Add(-l.lost)
}

// Since returns the time since a result of Now.
func Since(t time.Time) time.Duration { return Now().Sub(t) }

// Lost returns by how much Now is behind the system's clock.
func Lost() time.Duration {
	_, l := read()
	return l.lost
}

// Suspensions returns how many there have been.
func Suspensions() int {
	_, l := read()
	return l.count
}

// mostTries bounds Unbroken, for a process that is throttled by being stopped again and again.
const mostTries = 3

// Unbroken calls measure, and calls it again if a suspension came in between.
func Unbroken[T any](measure func() (T, error)) (T, error) { return unbroken(Suspensions, measure) }

func unbroken[T any](suspensions func() int, measure func() (T, error)) (T, error) {
	for tries := 1; ; tries++ {
		before := suspensions()
		made, err := measure()
		if suspensions() == before || tries == mostTries {
			return made, err
		}
	}
}

// A Timer is like that of [time.AfterFunc], by this clock.
type Timer struct {
	mu    sync.Mutex
	timer *time.Timer
	due   time.Time // zero unless it is running
}

// AfterFunc calls f once the process has been awake for d.
func AfterFunc(d time.Duration, f func()) *Timer {
	t := &Timer{due: Now().Add(d)}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.timer = time.AfterFunc(d, func() {
		if t.expire() {
			f()
		}
	})
	return t
}

// expire reports whether the time is up, and otherwise waits for the rest.
func (t *Timer) expire() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.due.IsZero() {
		return false
	}
	if left := t.due.Sub(Now()); left > 0 {
		t.timer.Reset(left)
		return false
	}
	t.due = time.Time{}
	return true
}

// Reset starts the timer again.
func (t *Timer) Reset(d time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.due = Now().Add(d)
	t.timer.Reset(d)
}

// Stop stops the timer, and reports whether it was running.
func (t *Timer) Stop() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	running := !t.due.IsZero()
	t.due = time.Time{}
	t.timer.Stop()
	return running
}
