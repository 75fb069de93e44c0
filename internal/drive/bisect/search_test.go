package bisect

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A madeUp is a history whose commits are their indexes, on a noisy machine.
type madeUp struct {
	values []float64 // NaN for a commit that does not build
	noise  float64
	random *rand.Rand
}

func (m *madeUp) value(c Commit) float64 {
	i, _ := strconv.Atoi(c.Hash)
	return m.values[i]
}

func (m *madeUp) measure(_ context.Context, c Commit, patience int) (level, error) {
	if math.IsNaN(m.value(c)) {
		return level{}, errUnmeasured
	}
	noise := m.noise / math.Sqrt(float64(patience))
	return level{m.value(c) + noise*m.random.NormFloat64(), 2 * noise}, nil
}

func (*madeUp) same(context.Context, Commit, Commit) bool { return false }

func (m *madeUp) confirm(_ context.Context, before, suspect Commit) (*Step, error) {
	if m.value(suspect)-m.value(before) < leastShare*(m.values[len(m.values)-1]-1) {
		return nil, nil
	}
	return new(Step), nil
}

// suspects returns those of each step in 64 commits.
func suspects(t *testing.T, seed uint64, noise float64, value func(i int) float64) (found []string) {
	m := &madeUp{noise: noise, random: rand.New(rand.NewPCG(seed, 1))}
	var commits []Commit
	for i := range 64 {
		commits = append(commits, Commit{Hash: strconv.Itoa(i)})
		m.values = append(m.values, value(i))
	}
	steps, err := find(t.Context(), m, new(Result), commits, [2]level{{value: value(0)}, {value: value(63)}})
	require.NoError(t, err)
	for _, s := range steps {
		found = append(found, s.Suspects[0].Hash+"-"+s.Suspects[len(s.Suspects)-1].Hash)
	}
	return found
}

func stepAt(at int, size float64, i int) float64 {
	if i < at {
		return 0
	}
	return size
}

func TestANoisyStepDoesNotLeadAstray(t *testing.T) {
	right := 0
	for seed := range 630 {
		at := 1 + seed%63
		found := suspects(t, uint64(seed), 0.01, func(i int) float64 { return 1 + stepAt(at, 0.03, i) })
		if found != nil {
			assert.Equal(t, []string{fmt.Sprint(at, "-", at)}, found)
			right++
		}
	}
	// One look at each commit would be right in about two searches of three.
	assert.Greater(t, right, 620)
}

func TestShapesOfHistory(t *testing.T) {
	twoSteps := func(i int) float64 { return 1 + stepAt(10, 0.04, i) + stepAt(50, 0.06, i) }
	assert.Equal(t, []string{"10-10", "50-50"}, suspects(t, 1, 0.002, twoSteps))
	assert.Empty(t, suspects(t, 1, 0.002, func(i int) float64 { return 1 + float64(i)/1000 }))
	for at, want := range map[int]string{20: "20-20", 33: "28-37", 38: "38-38"} {
		assert.Equal(t, []string{want}, suspects(t, 1, 0.002, func(i int) float64 {
			if 28 <= i && i < 37 {
				return math.NaN()
			}
			return 1 + stepAt(at, 0.03, i)
		}))
	}
}
