package pmu

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestValue(t *testing.T) {
	for _, c := range []struct {
		count Count
		value uint64
		state string
	}{
		{Count{}, 0, "not counted"},
		{Count{0, 10, 0}, 0, "not counted"},
		{Count{0, 10, 10}, 0, "counted"},
		{Count{7, 10, 11}, 7, "counted"},
		{Count{7, 30, 10}, 21, "scaled"},
		{Count{math.MaxUint64, 30, 10}, math.MaxUint64, "scaled"},
		{Count{150, 40, 20}.Sub(Count{100, 30, 10}), 50, "counted"},
		{Count{1, 10, 10}.Add(Count{4, 10, 0}), 10, "scaled"},
	} {
		value, state := c.count.Value()
		assert.Equal(t, c.value, value, c.count)
		assert.Equal(t, c.state, state.String(), c.count)
	}
}

func TestScalingIsExactBeyond64Bits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		raw := random.Int64N(1 << 55)
		running := 1 + random.Int64N(1<<50)
		enabled := running + random.Int64N(100*running)
		want := new(big.Int).Mul(big.NewInt(raw), big.NewInt(enabled))
		got, _ := Count{uint64(raw), time.Duration(enabled), time.Duration(running)}.Value()
		require.Equal(t, want.Div(want, big.NewInt(running)).Uint64(), got)
	}
}
