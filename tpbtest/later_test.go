package tpbtest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestAFailureInALaterCallFailsTheRun(t *testing.T) {
	out, status := testenv.Exec(t, nil, testenv.Build(t, "test -c", "./tpbtest/testdata/fixture"),
		"-test.bench=WrongOnTwoCPUs", "-test.benchtime=10x", "-test.cpu=1,2", "-tpb.db=off")
	assert.Equal(t, 1, status, out)
}

func TestASkipInALaterCallGivesNoTime(t *testing.T) {
	out := runFixture(t, "LeavesOnTwoCPUs", "-test.cpu=1,2")
	assert.Zero(t, out.status, out.text)
	assert.NotRegexp(t, `LeavesOnTwoCPUs-2 .*\d ns/op`, out.text)
}

func TestPointsOfASweepAreMeasuredAlikeAndApart(t *testing.T) {
	out := runFixture(t, "PointsApart", "-test.benchtime=300ms")
	require.Len(t, out.lines, 2, out.text)
	for i, l := range out.lines {
		assert.Contains(t, l.values, "B/op")
		assert.Less(t, l.values["B/op"], 32.0, "the pause allocates 64, and the runtime a little now and then")
		assert.InDelta(t, 7*(1-i), l.values["first-only"], 0)
	}
}
