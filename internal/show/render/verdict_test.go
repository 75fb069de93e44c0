package render

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// trialOf returns a trial of ten launches, in which the time has a little noise.
func trialOf(name string, time, bytes [2]float64, noise float64) result.Trial {
	var old, now []float64
	for i := range 10 {
		old = append(old, time[0])
		now = append(now, time[1]*(1+noise*float64(i%5-2)))
	}
	t := madeup.Trial(name, result.UnitTime, old, now)
	for _, l := range t.Launches {
		for side, r := range l.Results {
			r.Metrics = append(r.Metrics, result.Metric{Unit: result.UnitBytes, Value: bytes[side]})
		}
	}
	return t
}

func said(t *testing.T, c *result.Comparison) (verdict.Verdict, []string) {
	t.Helper()
	c.Terms.Review = true
	v, err := verdict.Paired(c)
	require.NoError(t, err)
	var out strings.Builder
	require.NoError(t, Write(&out, io.Discard, Concluded(v, Advice{Sharpen: "Wait longer."}), Options{Lean: true}))
	return v, strings.Split(strings.TrimSpace(out.String()), "\n")
}

func TestACleanPassIsTwoLines(t *testing.T) {
	c := madeup.Comparison(trialOf("A", [2]float64{100, 100}, [2]float64{}, 0.001))
	c.Diagnostics.Add(result.Background, "The base is main.")
	c.Count("m", "BenchmarkB", result.Unchanged, "")
	c.Uncovered = []result.Uncovered{{File: "q.go", Line: 3, End: 4, Function: "m.Drain"}, {File: "q.go", Line: 9, End: 9, Function: "m.Drain"}}
	_, lines := said(t, c)
	assert.Equal(t, []string{
		"No regression in 1 benchmark. Benchmarks: 1 unchanged.",
		"Not tested: no benchmark executes the changed lines in m.Drain (q.go:3).",
	}, lines)
}

func TestAPassClaimsOnlyWhatWasMeasured(t *testing.T) {
	c := madeup.Comparison(trialOf("A", [2]float64{100, 100}, [2]float64{}, 0.001))
	c.Trials[0].Unchecked = true
	_, lines := said(t, c)
	assert.Equal(t, "No regression in 1 benchmark, as far as short calls can tell.", lines[0])

	c.Incomplete = true
	c.Diagnostics.Add(result.Warning, "A was +9% in 8 runs of go test.")
	_, lines = said(t, c)
	assert.Equal(t, "No regression in 1 benchmark, but that is not the whole answer: see below.", lines[0])

	c.Count("m", "BenchmarkB", result.NotMeasured, "")
	v, lines := said(t, c)
	assert.Regexp(t, "^Could not tell: 1 benchmark had no turn", lines[0])
	assert.Equal(t, verdict.Unsure, v.Answer())
}

func TestARowKeepsTheMarkOfItsFootnote(t *testing.T) {
	stalled := madeup.Trial("A", result.UnitTime, slices.Repeat([]float64{100}, 12),
		[]float64{110, 111, 109, 110, 111, 109, 110, 111, 109, 110, 300, 300})
	_, lines := said(t, madeup.Comparison(stalled))
	assert.Regexp(t, `(?m)^A .*FAIL.* ¹\n¹ the new side was far worse`, strings.Join(lines, "\n"))
}

func TestMoreTimeIsAdvisedOnlyWhereItHelps(t *testing.T) {
	_, lines := said(t, madeup.Comparison(trialOf("A", [2]float64{100, 100}, [2]float64{}, 0.05)))
	assert.Contains(t, strings.Join(lines, " "), "Wait longer.")
	_, lines = said(t, madeup.Comparison(trialOf("A", [2]float64{100, 103}, [2]float64{}, 0.005)))
	assert.NotContains(t, strings.Join(lines, " "), "Wait longer.")
	assert.Contains(t, strings.Join(lines, " "), "so near the limit")

	cutShort := madeup.Comparison(trialOf("A", [2]float64{100, 100}, [2]float64{}, 0.05))
	cutShort.Count("m", "BenchmarkB", result.NotMeasured, "")
	_, lines = said(t, cutShort)
	assert.NotContains(t, strings.Join(lines, " "), "Wait longer.")
}

func TestTheLinesToPasteAcceptTheFailures(t *testing.T) {
	few := []result.Trial{
		trialOf("Trade/n=1(a+b)", [2]float64{100, 90}, [2]float64{0, 32}, 0.001),
		trialOf("Slow", [2]float64{100, 140}, [2]float64{100, 300}, 0.02),
	}
	many := slices.Clone(few)
	for _, name := range strings.Fields("a b c d e f g h i j k") {
		many = append(many, trialOf(name, [2]float64{100, 500}, [2]float64{}, 0.02))
	}
	_, lines := said(t, madeup.Comparison(few...))
	assert.Contains(t, lines, "Trade/n=1(a+b) is a trade: 32 more bytes for 10% less time.")

	for _, trials := range [][]result.Trial{few, many} {
		c := madeup.Comparison(trials...)
		v, lines := said(t, c)
		require.Equal(t, verdict.Regression, v.Answer())
		for _, line := range lines {
			if rule, found := strings.CutPrefix(line, "TPBench-Accept: "); found {
				c.Terms.Rules = append(c.Terms.Rules, result.Rule{Action: result.Accept, Text: rule})
			}
		}
		assert.Len(t, c.Terms.Rules, 3)
		v, _ = said(t, c)
		assert.Equal(t, verdict.Pass, v.Answer(), c.Terms.Rules)
	}
}
