package tpbtest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/stat"
)

// A quantile is one point of the distribution to print.
type quantile struct {
	name string  // "p99.9", "min" or "max"
	q    float64 // from 0 to 1
}

// extreme reports whether the quantile is the minimum or the maximum.
func (q quantile) extreme() bool { return q.q == 0 || q.q == 1 }

// betweenSteps returns the mean of the sorted readings that lie within half the
// clock's grain of one. A clock moves in steps, and a quantile that jumped from
// one to the next between two runs would look like a change.
func betweenSteps(sorted []float64, read, grain float64) float64 {
	from, _ := slices.BinarySearch(sorted, read-grain/2)
	to, _ := slices.BinarySearch(sorted, read+grain/2)
	if from == to {
		return read
	}
	return stat.Mean(sorted[from:to])
}

// belowGrain returns the time to give for a quantile of single operations that
// read so long, where the same quantile of the batches' means is mean.
//
// A reading under the clock's grain may even be negative, and says only that
// the time lies between 0 and about the grain. The batches see finer, so they
// decide if they lie there too. Else it is the middle of that range at least.
func belowGrain(read, mean, grain float64) float64 {
	if read >= grain {
		return read
	}
	return min(mean, max(read, grain/2))
}

// needs returns the fewest samples that can support a quantile: enough for one to lie
// beyond it, and a handful in any case.
func (q quantile) needs() int {
	const handful = 5
	if q.extreme() {
		return handful
	}
	return int(max(handful, min(math.Round(1/min(q.q, 1-q.q)), math.MaxInt32)))
}

// parseQuantiles reads "min,p50,p99.9,max". The p may be left off, and a list
// in which no bare number exceeds 1 is one of fractions.
func parseQuantiles(list string) ([]quantile, error) {
	if list == "none" {
		return nil, nil
	}
	items := strings.Split(strings.ToLower(strings.ReplaceAll(list, " ", "")), ",")
	fractions := !slices.ContainsFunc(items, func(item string) bool {
		n, err := strconv.ParseFloat(item, 64)
		return err == nil && n > 1
	})
	var out []quantile
	for _, item := range items {
		number := strings.NewReplacer("min", "p0", "median", "p50", "max", "p100").Replace(item)
		number, prefixed := strings.CutPrefix(number, "p")
		if fractions && !prefixed {
			number += "e2"
		}
		percent, err := strconv.ParseFloat(number, 64)
		if err != nil || !(percent >= 0 && percent <= 100) {
			return nil, fmt.Errorf(
				"%q is not a quantile: write min, max, or p and a number up to 100, as in p50,p99.9", item)
		}
		if q := newQuantile(percent); !slices.Contains(out, q) {
			out = append(out, q)
		}
	}
	return out, nil
}

func newQuantile(percent float64) quantile {
	switch percent {
	case 0:
		return quantile{"min", 0}
	case 100:
		return quantile{"max", 1}
	}
	return quantile{"p" + strconv.FormatFloat(percent, 'f', -1, 64), percent / 100}
}
