package tpbtest_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/pmu"
	"github.com/tpbench/tpbench/tpbtest"
)

func TestASetThatTheCPULacks(t *testing.T) {
	need(t, "page-faults")
	const set = "topdown-resource"
	if _, err := pmu.Host().MetricSet(set); err == nil {
		t.Skip("this is a Kunpeng 920, which has every set")
	}
	out := runFixture(t, "Plain|Other", "-test.benchtime=1x", "-tpb.db=off", "-tpb.events=page-faults,"+set)
	assert.Zero(t, out.status, out.text)
	assert.Equal(t, 1, strings.Count(out.text, set+" cannot be counted"))
	assert.Contains(t, out.lines[0].values, "page-faults/op")
	assert.NotContains(t, out.lines[0].values, "retiring-%")

	out = runFixture(t, "Plain|Other", "-test.benchtime=1x", "-tpb.db=off", "-tpb.strict", "-tpb.events="+set)
	assert.NotZero(t, out.status)
	assert.Contains(t, out.text, set+" cannot be counted")
}

func TestCatalogMustBeAFolder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "mapfile.csv")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for origin, path := range map[string]string{"-tpb.catalog": file, "TPB_CATALOG": file + ".missing"} {
		out := runFixture(t, "Plain|Other", "-test.benchtime=1x", "-tpb.db=off", origin+"="+path)
		assert.NotZero(t, out.status)
		assert.Contains(t, out.text, origin+`: "`+path+`" is not a folder`)
	}
}

// A set gives all that it can, and nothing of what it cannot.
func TestHardwareSetsBesideEvents(t *testing.T) {
	needInstructions(t)
	got := measure(t, "50ms",
		loopOver(func(*tpbtest.K) { known.Spin(10_000) }, func() {}, tpbtest.Events("branch,tlb")),
		"EVENTS=topdown,instructions,cache", "SCOPE=thread")
	assertCount(t, got, "instructions/op", 20_000, 0.005)
	for unit := range got {
		assert.NotRegexp(t, `^(topdown|cache|branch|tlb)\.`, unit, "a set's own events stay off the line")
	}
	if _, err := pmu.Host().MetricSet("topdown"); err != nil {
		assert.ErrorIs(t, err, pmu.ErrNotSupported)
		assert.NotContains(t, got, "retiring-%")
	}
	set, err := pmu.Host().MetricSet("branch")
	require.NoError(t, err)
	c, err := pmu.Host().Open(pmu.Process(), set.Groups[0])
	if err != nil {
		assert.NotContains(t, got, "branch-miss-%")
		return
	}
	require.NoError(t, c.Close())
	require.Contains(t, got, "branch-miss-%")
	assert.Less(t, got["branch-miss-%"], 5.0, "a long loop is easy to predict")
}
