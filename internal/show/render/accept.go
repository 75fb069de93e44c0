package render

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// mostAcceptLines is how many a person will paste. More benchmarks get one pattern.
	mostAcceptLines = 10
	// acceptMargin is added to the far end of a failure's interval, as a share of the change,
	// so that the next run passes too.
	acceptMargin = 0.1
)

// acceptLines returns the trailers that would accept some failures.
func acceptLines(failures []gate.Finding) []string {
	lines := acceptLinesBy(failures, regexp.QuoteMeta)
	if len(lines) > mostAcceptLines { // a function's pattern covers its sub-benchmarks
		lines = acceptLinesBy(failures, func(name string) string {
			function, _, _ := strings.Cut(name, "/")
			return regexp.QuoteMeta(function)
		})
	}
	if len(lines) > mostAcceptLines {
		lines = acceptLinesBy(failures, func(string) string { return ".*" })
	}
	return lines
}

// acceptLinesBy returns one share for each pattern. No share covers a rise from 0, so such a
// metric gets an amount, on a later line, which takes precedence.
func acceptLinesBy(failures []gate.Finding, pattern func(name string) string) (lines []string) {
	type subject struct{ pattern, metric string }
	var order []subject
	ceilings := map[subject]float64{}
	for _, f := range failures {
		s := subject{pattern: pattern(compare.WithoutProcs(f.Row.Name))}
		if f.IsMean() {
			s.pattern = f.Row.Name
		}
		base, now := f.Row.Cells[0], f.Row.Cells[1]
		amount := subject{s.pattern, f.Table.Unit + "="}
		ceilings[amount] = max(ceilings[amount], math.Abs(now.Summary.Center-base.Summary.Center))
		if base.Summary.Center <= 0 {
			order = result.AppendNew(order, amount)
			continue
		}
		share := math.Abs(now.Change.Ratio - 1)
		if far := worst(f.Table, now); !math.IsInf(far, 0) {
			share = max(share, far)
		}
		ceilings[s] = max(ceilings[s], 100*share)
		order = result.AppendNew(order, s)
	}
	slices.SortStableFunc(order, func(a, b subject) int { return min(len(a.metric), 1) - min(len(b.metric), 1) })
	for _, s := range order {
		ceiling := roundUp(ceilings[s] * (1 + acceptMargin))
		if s.metric == "" {
			ceiling += "%"
		}
		lines = append(lines, fmt.Sprintf("%s: %s %s%s", result.AcceptTrailer, s.pattern, s.metric, ceiling))
	}
	return lines
}

// roundUp rounds a positive number up to two digits.
func roundUp(x float64) string {
	exponent := int(math.Floor(math.Log10(x))) - 1
	grain := math.Pow10(exponent)
	return strconv.FormatFloat(grain*math.Ceil(x/grain-1e-9), 'f', max(-exponent, 0), 64)
}
