package simulate

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

func TestMissesAreDoubtedOnlyIfManyAndOfAnotherCache(t *testing.T) {
	scan := func(event string, misses int64) *Count {
		return &Count{
			events:  Events{event},
			columns: []string{"Ir", "Dr", "D1mr"}, costs: map[uint64][]int64{1: {5000, 1000, misses}},
		}
	}
	larger := []int64{48 << 10, 1 << 20, 32 << 20}
	assert.Equal(t,
		[]string{"sim- misses are the model's, not the machine's: its L1 cache holds 32 KiB, and this CPU's 48 KiB"},
		scan("L1-dcache-load-misses", 1000).modelCaches(larger).Texts(result.Warning))
	assert.Len(t, scan("L1-dcache-miss-%", 1000).modelCaches(nil), 1)
	assert.Empty(t, scan("L1-dcache-load-misses", 1000).modelCaches([]int64{32 << 10, 32 << 20}))
	assert.Empty(t, scan("L1-dcache-load-misses", 2).modelCaches(larger))
	assert.Empty(t, scan("L1-dcache-loads", 1000).modelCaches(larger))
}

func TestInstructionsOfHiddenFeaturesAreRecognised(t *testing.T) {
	for encoding, want := range map[string][]string{
		"62f1fd4858c1": {"avx512"},     // VADDPD Z1, Z0, Z0
		"c5fd58c1":     nil,            // VADDPD Y1, Y0, Y0
		"66480f38f6c3": {"adx"},        // ADCXQ BX, AX
		"c4e2fbf6c3":   nil,            // MULXQ BX, AX, AX
		"0f38cbca":     {"sha"},        // SHA256RNDS2 X0, X2, X1
		"c4e27ddcc1":   {"vaes"},       // VAESENC Y1, Y0, Y0
		"c4e279dcc1":   nil,            // VAESENC X1, X0, X0
		"c4e37d44c100": {"vpclmulqdq"}, // VPCLMULQDQ $0, Y1, Y0, Y0
		"c4e3fdcec100": {"gfni"},       // VGF2P8AFFINEQB $0, Y1, Y0, Y0
		"48ffc8":       nil,            // DECQ AX
		"":             nil,
	} {
		code, err := hex.DecodeString(encoding)
		require.NoError(t, err)
		var got []string
		for _, f := range features["amd64"] {
			if f.needed != nil && f.needed(code) {
				got = append(got, f.name)
			}
		}
		assert.Equal(t, want, got, encoding)
	}
}
