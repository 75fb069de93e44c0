package infer

import "slices"

// A Question is one of many tests that are made at once.
type Question struct {
	// P is the test's p-value.
	P float64
	// Counts says that the effect is large enough to be reported at all, and
	// Chance is the probability that noise alone makes it so: 1 if any effect is.
	Counts bool
	Chance float64
}

// Threshold returns the p-value up to which the questions that count may be
// answered yes, so that on average at most alpha of those answers are false,
// and if all true answers are no, at most alpha of the time any is yes. It is
// negative if none may.
//
// This is Benjamini and Hochberg's rule, with Tarone's refinement: a question
// that noise can hardly make count takes no share of alpha from the others.
func Threshold(questions []Question, alpha float64) float64 {
	var ps, chances []float64
	for _, q := range questions {
		chances = append(chances, q.Chance)
		if q.Counts {
			ps = append(ps, q.P)
		}
	}
	slices.Sort(ps)
	slices.Sort(chances)
	threshold := -1.0
	unlikely := 0
	sum := 0.0
	for k, p := range ps {
		for ; unlikely < len(chances) && chances[unlikely] < p; unlikely++ {
			sum += chances[unlikely]
		}
		if expectedFalse := sum + p*float64(len(chances)-unlikely); expectedFalse <= alpha*float64(k+1) && p <= alpha {
			threshold = p
		}
	}
	return threshold
}
