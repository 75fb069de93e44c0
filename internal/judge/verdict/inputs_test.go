package verdict_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// reportWithColumns returns a report in which each label has the same result.
func reportWithColumns(t *testing.T, labels ...string) *compare.Report {
	builder, err := compare.NewBuilder(compare.Defaults())
	require.NoError(t, err)
	for i, label := range labels {
		r := &result.Result{Name: "Sum", Iters: 1, Metrics: []result.Metric{{Unit: result.UnitTime, Value: 100}}}
		builder.Add(compare.Source{Label: label, Index: i}, r)
	}
	return builder.Report()
}

func TestLastAgainstRest(t *testing.T) {
	inputs := []verdict.Input{{Label: "a"}, {Label: "b"}, {Label: "c", Recorded: map[string]bool{"p": true}}}
	runs, err := verdict.LastAgainstRest(reportWithColumns(t, "a", "b", "c"), inputs)
	require.NoError(t, err)
	require.Len(t, runs.Report.Columns, 2)
	assert.Len(t, runs.Report.Columns[0].Parts, 2)
	assert.Equal(t, inputs[2].Recorded, runs.Recorded)
	assert.Empty(t, runs.Diagnostics)

	_, err = verdict.LastAgainstRest(reportWithColumns(t, "a", "b"), inputs)
	require.EqualError(t, err, verdict.NothingCompared, "the filter left nothing of the run to judge")
	_, err = verdict.LastAgainstRest(reportWithColumns(t, "a"), []verdict.Input{{Label: "a"}, {Label: "a"}})
	require.ErrorIs(t, err, verdict.ErrSharedLabel)
}

func TestACrashedBaselineBreaksTheGate(t *testing.T) {
	inputs := []verdict.Input{{Label: "a", Crash: &result.Problem{What: "panic"}}, {Label: "b"}}
	runs, err := verdict.LastAgainstRest(reportWithColumns(t, "a", "b"), inputs)
	require.NoError(t, err)
	var limits gate.Limits
	require.NoError(t, limits.Add(result.Fail, "5%"))
	assert.Equal(t, verdict.Broken, verdict.Separate(runs, &limits, 0.05).Answer())
}

func TestTermsAgain(t *testing.T) {
	own := result.Rule{Action: result.Fail, Text: "3%"}
	accepted := result.Rule{Action: result.Accept, Text: "Sum 50%"}
	other := result.Rule{Action: result.Fail, Text: "9%"}
	recorded := result.Terms{Rules: []result.Rule{own, accepted}}
	limits := []result.Rule{other}
	assert.Equal(t, []result.Rule{own, accepted}, verdict.TermsAgain(recorded, limits, false).Rules)
	assert.Equal(t, []result.Rule{other, accepted}, verdict.TermsAgain(recorded, limits, true).Rules)
	assert.Equal(t, limits, verdict.TermsAgain(result.Terms{}, limits, false).Rules)
}
