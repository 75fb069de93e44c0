// Package madeup makes comparisons from numbers, for tests that need no benchmark.
package madeup

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// Result returns one of a benchmark of the package m.
func Result(name string, metrics ...result.Metric) *result.Result {
	config := result.Config{{Key: result.KeyPackage, Value: "m"}}
	return &result.Result{Name: name, Config: config, Iters: 100, Metrics: metrics}
}

// Trial returns one of a single metric, with a launch in a layout of its own for each pair of values.
func Trial(name, unit string, old, now []float64) result.Trial {
	t := result.Trial{Share: 1}
	for i := range old {
		t.Launches = append(t.Launches, result.Launch{Layout: i, Results: []*result.Result{
			Result(name, result.Metric{Unit: unit, Value: old[i]}),
			Result(name, result.Metric{Unit: unit, Value: now[i]}),
		}})
	}
	return t
}

// Comparison returns one of two commits, under a limit of 3%.
func Comparison(trials ...result.Trial) *result.Comparison {
	c := &result.Comparison{Trials: trials}
	c.Terms = result.Terms{
		Filter:     "*",
		Alpha:      0.05,
		Confidence: 0.95,
		Rules:      []result.Rule{{Action: result.Fail, Text: "3%"}},
	}
	for i := range c.Trials {
		c.Trials[i].Order = i
	}
	for _, side := range []result.Side{result.Old, result.New} {
		label := "ab-" + side.String()
		c.Contenders = append(c.Contenders, result.Contender{Label: "@" + label, Run: result.Run{
			Key: label, Label: label, Pair: "pair", Side: side, Branch: "main",
			Commit: fmt.Sprintf("%040d", 1+side), Start: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC),
		}})
	}
	return c
}

// Random returns a comparison with some of all that one can have: a machine that
// drifts, stalls, early stops, excuses, a metric that comes and goes, and a lone benchmark.
func Random(rng *rand.Rand) *result.Comparison {
	trials := make([]result.Trial, 1+rng.IntN(3))
	for i := range trials {
		trials[i] = randomTrial(rng, fmt.Sprint("B", i))
	}
	trials[0].Excuse = "" // so that something is judged
	c := Comparison(trials...)
	if rng.IntN(2) == 0 {
		c.Terms.Rules = append(c.Terms.Rules, result.Rule{Action: result.Accept, Text: "B0 50%"})
	}
	if rng.IntN(2) == 0 {
		c.Contenders[result.New].Lone = []*result.Result{
			Result("Added", result.Metric{Unit: result.UnitTime, Value: 5}),
		}
		c.Census = result.Census{{Package: "m", Name: "Added", Fate: result.Added}}
		c.Diagnostics.AddFor(result.Note, "Added", "is new")
	}
	return c
}

func randomTrial(rng *rand.Rand, name string) result.Trial {
	launches := []int{4, 6, 6, 10, 13}[rng.IntN(5)]
	t := result.Trial{Share: result.LastShare(launches)}
	if early := result.EarlyShare(launches); early > 0 && rng.IntN(2) == 0 {
		t.Share = early
	}
	if rng.IntN(3) == 0 {
		t.Edited = true
		t.Excuse = result.OnlyTestsChanged
	}
	t.Unchecked = launches == 4
	ratio := []float64{0.8, 1, 1.04, 1.3}[rng.IntN(4)]
	for i := range launches {
		machine := 100 * math.Exp(0.3*rng.NormFloat64())
		launch := result.Launch{Layout: i % 5, Processors: 2}
		if launches > 6 && i > 0 { // as a relay is
			launch.Processors = 1
			launch.Confined = true
		}
		for _, factor := range []float64{1, ratio} {
			ns := machine * factor * math.Exp(0.01*rng.NormFloat64())
			if rng.IntN(30) == 0 {
				ns *= 2
			}
			r := Result(name, result.Metric{Unit: result.UnitTime, Value: ns, Samples: []float64{ns / 2, ns * 2}},
				result.Metric{Unit: result.UnitBytes, Value: math.Round(64 * factor)})
			if rng.IntN(5) > 0 {
				r.Metrics = append(r.Metrics, result.Metric{Unit: "p99-ns/op", Value: 3 * ns, Grain: 20})
			}
			launch.Results = append(launch.Results, r)
		}
		t.Launches = append(t.Launches, launch)
	}
	return t
}
