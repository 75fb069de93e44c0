package benchtext

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestValuesAreReadAsStrconvReadsThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	fields := []string{
		"", ".", "1.", ".5", "1.2.3", "007", "-1", "1e3", "1e999", "NaN", "+Inf", "999999999999999", "9007199254740993",
	}
	for range 50000 {
		fields = append(fields,
			strconv.FormatFloat(random.Float64()*math.Pow10(random.IntN(18)), 'f', random.IntN(14), 64))
	}
	for _, field := range fields {
		want, err := strconv.ParseFloat(field, 64)
		got, ok := parseValue([]byte(field))
		require.Equal(t, err == nil, ok, field)
		require.Equal(t, math.Float64bits(want), math.Float64bits(got), field)
	}
}

func TestEveryByteIsClassedAtEveryPlace(t *testing.T) {
	for _, filler := range []byte(" \t~") {
		for b := range 256 {
			for at := range 19 {
				line := bytes.Repeat([]byte{filler}, 19)
				line[at] = byte(b)
				require.Equal(t, b == '\t' || ' ' <= b && b <= '~', isPrintableASCII(line), "%q", line)
			}
		}
	}
}
