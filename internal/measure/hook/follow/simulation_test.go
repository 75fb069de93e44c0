package follow

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// planned returns how many operations a script counts and how long it takes in all, for
// code of a known cost. Every stretch also takes some time to translate and to dump.
func planned(t *testing.T, s Script, instructions float64, each time.Duration) (ops int64, took time.Duration) {
	t.Helper()
	const translating, dumping = 100 * time.Millisecond, 3 * time.Millisecond
	step := Warm
	ops = 1
	for round := 0; step == Warm; round++ {
		require.Less(t, round, 20, "the warm-up does not end")
		w := warmUp{ops: ops, instructions: instructions * float64(ops), time: dumping + each*time.Duration(ops)}
		if round == 0 {
			w.time += translating
		}
		took += w.time
		step, ops = s.plan(w)
	}
	return ops, took + each*time.Duration(ops)
}

func TestScalarCodeGetsItsInstructionsWhateverTheSpeed(t *testing.T) {
	for _, s := range []Script{{Most: 1 << 40}, {Most: 1 << 40, Brief: true}} {
		want := fullBudget.instructions
		if s.Brief {
			want = briefBudget.instructions
		}
		for _, instructions := range []float64{3, 14, 2000, 1e5} {
			for _, perInstruction := range []time.Duration{2, 9} {
				ops, _ := planned(t, s, instructions, perInstruction*time.Duration(instructions))
				assert.InDelta(t, 0.75*want, float64(ops)*instructions, 0.25*want, "%v instructions", instructions)
			}
		}
	}
}

func TestVectorCodeStaysWithinItsTime(t *testing.T) {
	for _, instructions := range []float64{20, 1500, 14000, 1e5} {
		each := 200 * time.Duration(instructions)
		ops, took := planned(t, Script{Most: 1 << 40, Brief: true}, instructions, each)
		assert.Less(t, took, 2*briefBudget.time, "%v instructions", instructions)
		assert.Greater(t, each*time.Duration(ops), briefBudget.time/4, "%v instructions", instructions)
	}
}

func TestAGivenNumberOfOperationsIsKept(t *testing.T) {
	ops, _ := planned(t, Script{Ops: 12345, Most: 8}, 1e4, time.Millisecond)
	assert.EqualValues(t, 12345, ops)
}

func TestAScriptOfAnOlderReleaseIsUnderstood(t *testing.T) {
	t.Setenv(SimulationVariable, `1 "BenchmarkX" "counts" 0 7`)
	s := JoinSimulation(Wrapped, nil, nil)
	require.NotNil(t, s)
	assert.Equal(t, Script{Version: Wrapped, Name: "BenchmarkX", File: "counts", Most: 7}, s.Script)
}
