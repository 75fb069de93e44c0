package store

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// The first two releases recorded the runs of a comparison, and no note. This
// file is the one place that works out what such a note would have said. It also
// serves a comparison that was killed before it wrote its own.

// side returns that of a run with a Pair. Those releases had it only in the label.
func (n runNote) side() result.Side {
	switch {
	case n.Side != nil:
		return *n.Side
	case n.Pair == "" || strings.HasSuffix(string(n.Label), "-old"):
		return result.Old
	}
	return result.New
}

// excusedWarning is how they marked the results of a benchmark that was not judged.
const excusedWarning = "the two sides ran different benchmark code or test data"

// earlierComparison returns a note for two runs and their results. Its limits are
// not known, and its levels are those that were the defaults.
func earlierComparison(old, now Run, results [][]*result.Result) *comparisonNote {
	note := &comparisonNote{
		Labels:     []text{text(old.Label), text(now.Label)},
		Filter:     "*",
		Alpha:      0.05,
		Confidence: 0.95,
	}
	oldLaunches := byBenchmark(results[result.Old])
	newLaunches := byBenchmark(results[result.New])
	for _, r := range results[result.New] {
		launches := newLaunches[r.ID()]
		if r != launches[0] || oldLaunches[r.ID()] == nil {
			continue
		}
		t := trialInfo{Package: text(r.ID().Package), Name: text(r.Name), Order: len(note.Trials)}
		t.Layouts = convert(launches, func(r *result.Result) int { return r.Process })
		t.Share = earlierShare(len(launches))
		if slices.Contains(r.Detail.Warnings, excusedWarning) {
			t.Edited = true
			t.Excuse = text(result.TestsDiffer)
		}
		note.Trials = append(note.Trials, t)
	}
	return note
}

// earlierShare returns the share of the error that those releases gave a trial of so many
// launches. If it may have stopped early, the wider interval is the safe one.
func earlierShare(launches int) float64 {
	const firstShare, laterLook, laterShare = 0.2, 40, 0.04
	if firstLooks := []int{6, 10, 15}; slices.Contains(firstLooks, launches) {
		return firstShare / float64(len(firstLooks))
	}
	left := 1 - firstShare
	for look := laterLook; look <= launches; look *= 2 {
		share := laterShare * laterLook / float64(look)
		if look == launches {
			return share
		}
		left -= share
	}
	return left
}
