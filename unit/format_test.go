package unit_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/unit"
)

func TestFormat(t *testing.T) {
	for _, tt := range []struct {
		v          float64
		unit, want string
	}{
		{1250, "ns/op", "1.25 µs"},
		{1.25e-6, "sec/op", "1.25 µs"},
		{90, "sec/op", "90 s"},
		{90, "sec", "1.5 min"},
		{0.25, "ns/op", "0.25 ns"},
		{1e-7, "ns/op", "1e-07 ns"},
		{0, "ns/op", "0 ns"},
		{-1500, "ns", "-1.5 µs"},
		{999.94, "ns", "999.9 ns"},
		{999.96, "ns", "1 µs"},
		{1023.9, "KiB", "1 MiB"},
		{1000, "KiB", "1000 KiB"},
		{3400, "MB/s", "3.4 GB/s"},
		{2048, "MiB/s", "2 GiB/s"},
		{9.6, "bits/key", "9.6 bits/key"},
		{0.0025, "J/op", "2.5 mJ"},
		{2.1e9, "cycles/op", "2.1 Gcycles"},
		{12.5, "retiring-%", "12.5%"},
		{123456, "allocs/op", "123456 allocs"},
		{999999.7, "allocs/op", "1M allocs"},
		{999.96e6, "lines/sec", "1G lines/s"},
		{math.NaN(), "ns/op", "NaN ns"},
		{math.Inf(1), "allocs/op", "+Inf allocs"},
		{math.Inf(-1), "MB/s", "-Inf MB/s"},
	} {
		assert.Equal(t, tt.want, unit.Format(tt.v, parse(t, tt.unit)))
	}
	assert.Equal(t, "1.5", unit.Format(1.5, unit.Unit{}))
}

func TestFormatReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range strings.Fields("ns ps sec hour B MiB bit MB/s GiB/s GFLOP/s J Hz %") {
		u := parse(t, name)
		for range 500 {
			v := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
			text := unit.Format(v, u)
			shown, in, err := unit.ParseQuantity(text)
			require.NoError(t, err)
			require.InEpsilon(t, v, convert(t, shown, in, u), 5.01e-4, text)
		}
	}
}

func TestCastIgnoresWhatHasNoSize(t *testing.T) {
	u := parse(t, "p99-ns/op")
	assert.Equal(t, u, unit.Cast(u))
	assert.Equal(t, u, unit.Cast(u, 0, math.NaN()))
	assert.Equal(t, "p99-ms/op", unit.Cast(u, math.NaN(), 0, math.Inf(-1), 4e9, 2e6).String())
}

func TestDigits(t *testing.T) {
	for v, want := range map[float64]string{
		1.23456: "1.23", 1.5: "1.5", 99.96: "100", 999.6: "1000", 123456.7: "123457",
		0.00012345: "0.000123", 1.2345e-9: "1.23e-09", -1.2345e20: "-1.23e+20",
	} {
		assert.Equal(t, want, unit.Digits(v, 3))
	}
	assert.Equal(t, "10", unit.Digits(9.6, 0))
}
