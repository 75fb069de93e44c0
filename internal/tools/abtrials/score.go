package main

import (
	"fmt"

	"github.com/tpbench/tpbench/internal/judge/infer"
)

// A score is the answers of both methods about one planted change.
type score struct {
	percent      float64
	ours, theirs []answer
}

// right counts the answers that found the slowdown, or saw no change if none
// was planted.
func (s *score) right(answers []answer) string {
	if answers == nil {
		return "not run"
	}
	n := 0
	for _, a := range answers {
		if s.percent == 0 && !a.changed || s.percent > 0 && a.slower {
			n++
		}
	}
	return fmt.Sprintf("%d of %d", n, len(answers))
}

// String returns the last columns of a line of the table.
func (s *score) String() string {
	truth := 1 + s.percent/100
	covered := 0
	var changes, widths []float64
	for _, a := range s.ours {
		changes = append(changes, 100*(a.ratio-1))
		widths = append(widths, 50*(a.high-a.low))
		if a.low <= truth && truth <= a.high {
			covered++
		}
	}
	return fmt.Sprintf("%s | %+.2f%% | %d of %d | ±%.2f%% | %s",
		s.right(s.ours), infer.Median(changes), covered, len(s.ours), infer.Median(widths), s.right(s.theirs))
}
