package main

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// factors has what a change multiplies each metric of a benchmark by.
type factors map[string]float64

var declaredUnits = []result.UnitInfo{
	{Unit: "ratio", Better: result.Higher},
	{Unit: "accuracy", Better: result.Higher},
	{Unit: "cache-miss-%", Better: result.Lower},
	{Unit: "backend-bound-%", Better: result.Lower},
}

// statuses returns those of check on separate runs, and of the comparisons of ab and of pr.
func (f factors) statuses(t *testing.T, limit string) []status {
	t.Helper()
	var texts [2]string
	trial := result.Trial{Share: 1}
	for i := range 6 {
		launch := result.Launch{Layout: i}
		for side := range texts {
			r := madeup.Result("A")
			texts[side] += "goos: linux\nBenchmarkA 100"
			for _, unit := range slices.Sorted(maps.Keys(f)) {
				value := 50 + 0.05*float64((i+side)%3)
				if result.Side(side) == result.New {
					value *= f[unit]
				}
				r.Metrics = append(r.Metrics, result.Metric{Unit: unit, Value: value})
				texts[side] += fmt.Sprint(" ", value, " ", unit)
			}
			texts[side] += "\n"
			launch.Results = append(launch.Results, r)
		}
		trial.Launches = append(trial.Launches, launch)
	}
	for _, u := range declaredUnits {
		texts[result.Old] += fmt.Sprintf("Unit %s better=%s\n", u.Unit, u.Better)
	}
	inFolder(t, map[string]string{"old.txt": texts[result.Old], "new.txt": texts[result.New]})
	all := []status{tpbstat(t, "check", "-strict", "-max=3%", "-max="+limit, "old.txt", "new.txt").status}
	for _, review := range []bool{false, true} {
		c := madeup.Comparison(trial)
		c.Units = declaredUnits
		c.Terms.Review = review
		c.Terms.Rules = append(c.Terms.Rules, result.Rule{Action: result.Fail, Text: limit})
		all = append(all, tpbstat(t, "join", "-strict", shards(t, c, 1)).status)
	}
	return all
}

func TestADerivedMetricDoesNotFailWhatGotCheaper(t *testing.T) {
	for derived, f := range map[string]factors{
		"IPC":             {"ns/op": 0.7, "cycles/op": 0.7, "instructions/op": 0.5, "IPC": 0.5 / 0.7},
		"cache-miss-%":    {"ns/op": 1, "cache-references/op": 0.6, "cache-misses/op": 1, "cache-miss-%": 1 / 0.6},
		"backend-bound-%": {"ns/op": 0.8, "backend-bound-%": 1.25},
		"MB/s":            {"ns/op": 0.5, "MB/s": 0.5},
		"GB/s":            {"ns/op": 1, "GB/s": 0.25},
		"rows/sec":        {"ns/op": 0.5, "rows/sec": 0.8},
		"qps":             {"ns/op": 1.01, "instructions/op": 0.5, "qps": 0.8},
		"ns/item":         {"ns/op": 0.5, "ns/item": 2},
		"W":               {"ns/op": 0.5, "J/op": 0.7, "W": 1.4},
		"ratio":           {"ns/op": 0.5, "ratio": 0.5},
	} {
		for limit, want := range map[string]status{
			"3%": statusFine, "A 3%": statusFine, "geomean 3%": statusFine,
			derived + "=3%": statusFound, "geomean " + derived + "=3%": statusFound,
		} {
			assert.Equal(t, []status{want, want, want}, f.statuses(t, limit), "%s under %s", derived, limit)
		}
	}
}

func TestWhatNoCostExplainsStillFails(t *testing.T) {
	for name, f := range map[string]factors{
		"a rate beside a fixed time":      {"ns/op": 1, "req/s": 0.7},
		"a rate beside fewer allocations": {"ns/op": 1, "allocs/op": 0.7, "req/s": 0.7},
		"a rate by itself":                {"MB/s": 0.7},
		"a rate beside more time":         {"ns/op": 1.02, "MB/s": 0.9},
		"no quotient":                     {"ns/op": 0.5, "accuracy": 0.7},
		"a cost that rose":                {"ns/op": 1.2, "instructions/op": 0.5, "IPC": 0.4},
	} {
		assert.Equal(t, []status{statusFound, statusFound, statusFound}, f.statuses(t, "3%"), name)
	}
}
