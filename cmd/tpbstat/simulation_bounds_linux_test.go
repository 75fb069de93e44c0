//go:build amd64 || arm64

package main

import (
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/testenv"
)

// simulatedByItself returns the output of the fixture's test binary.
func simulatedByItself(t *testing.T, flags ...string) string {
	t.Helper()
	testenv.Command(t, "valgrind", "valgrind")
	flags = append([]string{"-test.benchtime=5ms", "-tpb.db=off"}, flags...)
	out, status := testenv.Exec(t, nil, testenv.Build(t, "test -c", simulatedFixture), flags...)
	require.Zero(t, status, out)
	return out
}

// valuesOf returns a metric of each line that has it.
func valuesOf(t *testing.T, unit, out string) (values []float64) {
	t.Helper()
	for _, match := range regexp.MustCompile(`(\S+) `+unit).FindAllStringSubmatch(out, -1) {
		if value, err := strconv.ParseFloat(match[1], 64); err == nil {
			values = append(values, value)
		}
	}
	require.NotEmpty(t, values, out)
	return values
}

func TestALongOperationIsRefusedOnceWithItsRemedy(t *testing.T) {
	out := simulatedByItself(t, "-test.bench=Long", "-tpb.events=instructions")
	if strings.Contains(out, " instructions/op") {
		t.Skip("this machine counts instructions, so none are simulated unasked")
	}
	assert.Equal(t, 1, strings.Count(out, "too long to simulate"), out)
	assert.NotContains(t, out, "sim-instructions/op")
	const remedy = "-tpb.counters=simulated"
	assert.Contains(t, out, remedy)
	assert.Contains(t, simulatedByItself(t, "-test.bench=Long/first", remedy), " sim-instructions/op")
}

func TestAssemblyThatNeedsNoFeatureGetsNoRemark(t *testing.T) {
	testenv.Slow(t)
	_, remarks := simulated(t, "Known/loop", "instructions")
	assert.NotContains(t, remarks, "Valgrind hides")
	assert.NotContains(t, remarks, "the model's")
}

func TestSetsAreSimulated(t *testing.T) {
	testenv.Slow(t)
	out := simulatedByItself(t, "-test.bench=Walk/^48$", "-tpb.events=cache,branch", "-tpb.counters=simulated")
	assert.NotContains(t, out, "cannot be")
	assert.Greater(t, valuesOf(t, "sim-L1-dcache-miss-%", out)[0], 20.0)
	assert.Less(t, valuesOf(t, "sim-cache-miss-%", out)[0], 1.0)
	assert.Less(t, valuesOf(t, "sim-branch-miss-%", out)[0], 1.0)

	results, remarks := simulated(t, "Branch/random", "branch-misses,branches,branch")
	assert.NotContains(t, remarks, "cannot be")
	value := func(unit string) float64 {
		metric := results["Branch/random"].Metric(unit)
		require.NotNil(t, metric, unit)
		return metric.Value
	}
	assert.InEpsilon(t, 100*value("sim-branch-misses/op")/value("sim-branches/op"), value("sim-branch-miss-%"), 1e-3)
}

func TestMissesOfACacheThatThisCPULacksAreCalledTheModels(t *testing.T) {
	testenv.Slow(t)
	_, remarks := simulated(t, "Walk/^(24|12288)$", "LLC-load-misses")
	caches := origin.Caches()
	differs := len(caches) == 0 || caches[len(caches)-1] != 8<<20
	assert.Equal(t, differs, strings.Contains(remarks, "Walk/12288: sim- misses are the model's"), remarks)
	assert.NotContains(t, remarks, "Walk/24: sim- misses")
}

func TestRepeatedInstructionsAreCalledTheModels(t *testing.T) {
	testenv.Slow(t)
	if runtime.GOARCH != "amd64" {
		t.Skip("only amd64 has REP")
	}
	results, remarks := simulated(t, "Repeat", "instructions")
	assert.InDelta(t, 8192, results["Repeat"].Metric("sim-instructions/op").Value, 40)
	assert.Contains(t, remarks, "Valgrind counts a REP instruction for each element")
}

func TestASimulatedCrewKeepsItsSize(t *testing.T) {
	testenv.Slow(t)
	for name, synchronizes := range map[string]bool{"apart": false, "locked": true} {
		out := simulatedByItself(t, "-test.bench=Crew/"+name, "-test.cpu=2", "-tpb.counters=simulated")
		assert.InDelta(t, 4000, valuesOf(t, "sim-instructions/op", out)[0], 60, name)
		assert.Equal(t, synchronizes, strings.Contains(out, "on one thread"), out)
	}
	out := simulatedByItself(t, "-test.bench=Pipe", "-test.cpu=2", "-tpb.counters=simulated")
	assert.Positive(t, valuesOf(t, "sim-instructions/op", out)[0])
}

func TestATestMainThatClearsTheEnvironmentIsSimulatedOnce(t *testing.T) {
	testenv.Slow(t)
	out := simulatedByItself(t, "-test.bench=Known/wrapped", "-tpb.events=instructions", "-tpb.counters=simulated", "-forget")
	assert.Contains(t, out, " sim-instructions/op")
}
