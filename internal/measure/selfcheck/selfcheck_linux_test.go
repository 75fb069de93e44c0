package selfcheck

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv/standin"
	"github.com/tpbench/tpbench/pmu"
)

func TestAMachineThatMiscountsFails(t *testing.T) {
	for name, c := range map[string]struct {
		instructions, branches float64
		wrong                  []string
	}{
		"right": {2, 1, nil}, "1% too many": {2.02, 1, []string{"instructions"}},
		"filtered": {2, 0, []string{"branches"}},
	} {
		k := standin.Plain(4).Boot(standin.Skylake)
		k.Rate = func(e standin.Event) float64 { return map[uint64]float64{1: c.instructions, 4: c.branches}[e.Config] }
		findings := Counts(pmu.NewMachine(k), func(turns int) { k.Run(0, time.Duration(turns)) })
		require.Len(t, findings, 6)
		for _, f := range findings {
			if f.Way != registers || runtime.GOARCH == "amd64" {
				assert.Empty(t, f.Unchecked)
				assert.Equal(t, !slices.Contains(c.wrong, f.Event), f.Right(), "%s: %+v", name, f)
			}
		}
	}
}

func TestSwitchCostNeedsItsEvents(t *testing.T) {
	m := pmu.NewMachine(standin.Plain(1).Boot(standin.Skylake))
	plain, counted, err := SwitchCost(m, "cycles")
	require.NoError(t, err)
	assert.Positive(t, min(plain, counted))
	_, _, err = SwitchCost(m, "{cycles,instructions}")
	assert.ErrorContains(t, err, "split the group")
}
