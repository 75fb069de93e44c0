package tpbtest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestATimerOfTheBenchmarksOwn(t *testing.T) {
	out := runFixture(t, "Device")
	require.Len(t, out.lines, 1, out.text)
	assert.Equal(t, []float64{3000, 3000}, []float64{out.lines[0].values["ns/op"], out.lines[0].values["p50-ns/op"]})
	assert.Equal(t, "device (the benchmark's own)", out.recorded(t)[0].Detail.Timer)
	assert.Equal(t, "monotonic", runFixture(t, "Device", "-tpb.timer=monotonic").recorded(t)[0].Detail.Timer)
	assert.Contains(t, runFixture(t, "StoppedClock").text, "stood still or went back")
}

func TestNarrowNumbers(t *testing.T) {
	out := runFixture(t, "Narrow", "-tpb.args=share=[0.3,0.5],shift=-128,port=65535")
	assert.Equal(t,
		[]string{"Narrow/share=0.3/shift=-128/port=65535-2", "Narrow/share=0.5/shift=-128/port=65535-2"}, out.names())
	assert.Equal(t, -64.0*65535, out.lines[1].values["product"])
	assert.Equal(t, "0.1", runFixture(t, "Narrow").recorded(t)[0].Detail.Params[0].Text)
	for args, want := range map[string]string{
		"shift=128": "its type of 8 bits", "port=65536": "its type of 16 bits",
		"share=1e39": "its type of 32 bits", "share=-1": "out of range", "port=81": "not allowed",
	} {
		assert.Contains(t, runFixture(t, "Narrow", "-tpb.args="+args).text, want)
	}
}

func TestAQuantileNeedsEnoughSamples(t *testing.T) {
	for ops, want := range map[string][]bool{
		"4x": {false, false}, "5x": {true, false}, "99x": {true, false}, "100x": {true, true},
	} {
		out := runFixture(t, "Plain", "-test.benchtime="+ops, "-tpb.batch=1")
		_, p50 := out.lines[0].values["p50-ns/op"]
		_, p99 := out.lines[0].values["p99-ns/op"]
		assert.Equal(t, want, []bool{p50, p99}, ops)
		assert.Equal(t, !p99, strings.Contains(out.text, "too few samples (5 for p50 and 100 for p99)"), ops)
	}
	assert.NotContains(t, runFixture(t, "Plain", "-test.benchtime=100x").lines[0].values,
		"p99-ns/op", "they are a batch or two")
}

func TestMissingDefaultCountersGetOneRemark(t *testing.T) {
	out := runFixture(t, "Plain|Other")
	remarks := 1
	if _, counted := out.lines[0].values["cycles/op"]; counted {
		remarks = 0
	}
	assert.Equal(t, remarks, strings.Count(out.text, "TPBench: no counters: "), out.text)
	assert.NotContains(t, runFixture(t, "Plain", "-tpb.events=none").text, "no counters")
}
