package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

func TestARowSaysHowManyProcessorsItHad(t *testing.T) {
	c := madeup.Comparison()
	add := func(name string, processors int, confined bool) {
		trial := madeup.Trial(name, result.UnitTime, []float64{10, 11, 12, 13}, []float64{20, 22, 24, 26})
		for i := range trial.Launches {
			trial.Launches[i].Processors = processors
			trial.Launches[i].Confined = confined
		}
		trial.Order = len(c.Trials)
		c.Trials = append(c.Trials, trial)
	}
	add("Serial-8", 1, true)
	add("Parallel-8", 8, false)
	add("OnOne/size-64", 1, false)
	db := "-db=" + pulled(t, recordComparison(t, c))
	for _, format := range []string{"text", "markdown"} {
		got := tpbstat(t, db, "-format="+format, "@ab-old", "@ab-new").stdout
		assert.Contains(t, got, "Serial-1")
		assert.NotContains(t, got, "Serial-8")
		assert.Contains(t, got, "Parallel-8")
		assert.Contains(t, got, "size-64")
	}
	got := tpbstat(t, db, "-format=json", "@ab-old", "@ab-new").stdout
	assert.Contains(t, got, `"name": "Serial-8"`)
	assert.Contains(t, got, `"processors": 1`)
	assert.Contains(t, got, `"processors": 8`)
}
