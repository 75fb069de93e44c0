package ab

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

func TestTheNewSideIsLastThoughItRanFirst(t *testing.T) {
	s := &session{Options: Options{Workspace: t.TempDir(), Label: "ab"}}
	r := newRecorder(s)
	for i, side := range []Side{New, Old} {
		require.NoError(t, r.add(side, testbin.Binary{}, &result.Result{
			Name: "A", Iters: 1, Metrics: []result.Metric{{Unit: result.UnitTime, Value: 1}},
			Detail: &result.Detail{Start: time.Now().Add(time.Duration(i-2) * time.Minute)},
		}))
	}
	reader, err := store.Open(s.Workspace)
	require.NoError(t, err)
	for ref, label := range map[string]string{"prev": "ab-old", "last": "ab-new"} {
		run, err := reader.Resolve(ref)
		require.NoError(t, err)
		assert.Equal(t, label, run.Label)
	}
}
