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

func parse(t *testing.T, s string) unit.Unit {
	t.Helper()
	u, err := unit.Parse(s)
	require.NoError(t, err)
	return u
}

func convert(t *testing.T, v float64, from, to unit.Unit) float64 {
	t.Helper()
	v, err := unit.Convert(v, from, to)
	require.NoError(t, err)
	return v
}

var spellings = []struct {
	name, base, symbol string
	scale              float64 // in the base
	rate               bool
}{
	{"ns/op", "sec/op", "ns", 1e-9, false},
	{"ms/op", "sec/op", "ms", 1e-3, false},
	{"sec/op", "sec/op", "s", 1, false},
	{"us", "sec", "µs", 1e-6, false},
	{"µs", "sec", "µs", 1e-6, false},
	{"\u03bcs", "sec", "µs", 1e-6, false},
	{"min", "sec", "min", 60, false},
	{"B/op", "B/op", "B", 1, false},
	{"MB/s", "B/s", "MB/s", 1e6, true},
	{"MB/sec", "B/s", "MB/s", 1e6, true},
	{"GiB/s", "B/s", "GiB/s", 1 << 30, true},
	{"Mbit/s", "B/s", "Mbits/s", 125000, true},
	{"MB/s/core", "B/s/core", "MB/s/core", 1e6, true},
	{"B/cy", "B/cycle", "B/cycle", 1, true},
	{"ns/KB", "sec/B", "ns/KB", 1e-12, false},
	{"allocs/op", "allocs/op", "allocs", 1, false},
	{"ops/s", "ops/s", "ops/s", 1, true},
	{"Kop/ms", "ops/s", "Kops/ms", 1e6, true},
	{"lines/sec", "lines/s", "lines/s", 1, true},
	{"cycles/op", "cycles/op", "cycles", 1, false},
	{"GFLOP/s", "FLOP/s", "GFLOP/s", 1e9, true},
	{"GFLOPS", "FLOP/s", "GFLOP/s", 1e9, true},
	{"FLOPS", "FLOP/s", "FLOP/s", 1, true},
	{"kFLOPS", "FLOP/s", "KFLOP/s", 1e3, true},
	{"peak-TFLOPS", "peak-FLOP/s", "TFLOP/s", 1e12, true},
	{"GFLOPs", "FLOP", "GFLOP", 1e9, false},
	{"mJ/op", "J/op", "mJ", 1e-3, false},
	{"Joules", "J", "J", 1, false},
	{"J/s", "J/s", "J/s", 1, false},
	{"W", "W", "W", 1, false},
	{"GHz", "Hz", "GHz", 1e9, true},
	{"%", "%", "%", 1, false},
	{"IPC", "IPC", "IPC", 1, true},
	{"p99-ns/op", "p99-sec/op", "ns", 1e-9, false},
	{"p50-latency-ns/op", "p50-latency-sec/op", "ns", 1e-9, false},
	{"p50-ns", "p50-sec", "ns", 1e-9, false},
	{"GC-ns/s", "GC-sec/s", "ns/s", 1e-9, false},
	{"STW-ns/GC", "STW-sec/GC", "ns/GC", 1e-9, false},
	{"peak-RSS-bytes", "peak-RSS-B", "B", 1, false},
	{"heap-MB-peak", "heap-B-peak", "MB", 1e6, false},
	{"retiring-%", "retiring-%", "%", 1, false},
	{"hit_rate_%", "hit_rate_%", "%", 1, false},
	{"page-faults/op", "page-faults/op", "page-faults", 1, false},
	{"L1-dcache-load-misses/op", "L1-dcache-load-misses/op", "L1-dcache-load-misses", 1, false},
	{"msr/tsc/op", "msr/tsc/op", "msr/tsc", 1, false},
	{"msr/tsc/", "msr/tsc/", "msr/tsc/", 1, false},
	{"cpu/cycles/op", "cpu/cycles/op", "cpu/cycles", 1, false},
	{"mem:0x10:w/op", "mem:0x10:w/op", "mem:0x10:w", 1, false},
	// These only look as if they held a known measure.
	{"latency-min", "latency-min", "latency-min", 1, false},
	{"us-east-hits", "us-east-hits", "us-east-hits", 1, false},
	{"lines_per_sec", "lines_per_sec", "lines_per_sec", 1, true},
	{"stalled-cycles-frontend/op", "stalled-cycles-frontend/op", "stalled-cycles-frontend", 1, false},
}

func TestSpellings(t *testing.T) {
	for _, tt := range spellings {
		u := parse(t, tt.name)
		assert.Equal(t, tt.name, u.String())
		assert.Equal(t, parse(t, tt.base), u.Base(), tt.name)
		assert.Equal(t, tt.symbol, u.Symbol())
		assert.Equal(t, tt.rate, u.IsRate(), tt.name)
		assert.InEpsilon(t, tt.scale, convert(t, 1, u, u.Base()), 1e-15, tt.name)
	}
}

func TestConvertsExactlyWhenBasesAreEqual(t *testing.T) {
	for _, a := range spellings {
		for _, b := range spellings {
			v, err := unit.Convert(3, parse(t, a.name), parse(t, b.name))
			if a.base == b.base {
				assert.InEpsilon(t, 3*a.scale/b.scale, v, 1e-15, "%s to %s: %v", a.name, b.name, err)
			} else {
				assert.ErrorContains(t, err, a.name+" to "+b.name)
				assert.True(t, math.IsNaN(v))
			}
		}
	}
	assert.InEpsilon(t, 1e305, convert(t, 1e302, parse(t, "s"), parse(t, "ms")), 1e-15)
}

func TestFLOPSIsARateWithEveryPrefix(t *testing.T) {
	for _, prefix := range strings.Split(",K,M,G,T,P,E,Z,Y", ",") {
		joined, slashed := parse(t, prefix+"FLOPS"), parse(t, prefix+"FLOP/s")
		assert.InEpsilon(t, 3, convert(t, 3, joined, slashed), 1e-15, prefix)
		assert.Equal(t, unit.Format(2500, slashed), unit.Format(2500, joined))
		want, _ := slashed.Code()
		got, ok := joined.Code()
		assert.True(t, ok, prefix)
		assert.Equal(t, want, got, prefix)
	}
}

func TestParseRefuses(t *testing.T) {
	for _, s := range []string{"", "ns op", "ns\n", "\x1b[0m", "\xb5s"} {
		_, err := unit.Parse(s)
		assert.Error(t, err, "%q", s)
	}
}

func TestRandomNamesSurvive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := strings.Fields("/ / - - _ ns s us sec min B KiB bit bits op cycles per % x J µ G FLOPS")
	for range 20000 {
		name := ""
		for range 1 + random.IntN(6) {
			name += pieces[random.IntN(len(pieces))]
		}
		u := parse(t, name)
		require.Equal(t, name, u.String())
		require.Equal(t, u.Base(), parse(t, u.Base().String()), name)
		require.Equal(t, u.Base(), unit.Cast(u, 12345678).Base(), name)
	}
}

func TestIn(t *testing.T) {
	for _, tt := range []struct{ u, x, want string }{
		{"p99-ns/op", "us", "p99-µs/op"},
		{"sec/op", "ms/op", "ms/op"},
		{"B/s", "GiB/s", "GiB/s"},
		{"read-MB/sec", "GiB", "read-GiB/sec"},
		{"lines/sec", "lines/min", "lines/min"},
		{"p99-ns/op", "p99-ms", "p99-ms/op"},
		{"B/op", "GiB/s", ""},
		{"B", "GiB/s", ""},
		{"B/s", "us", ""},
		{"p50-ns/op", "p99-ms", ""},
		{"allocs/op", "lines", ""},
	} {
		got, ok := parse(t, tt.u).In(parse(t, tt.x))
		assert.Equal(t, tt.want != "", ok, tt)
		if !ok {
			tt.want = tt.u
		}
		assert.Equal(t, tt.want, got.String())
	}
}

func TestParseQuantity(t *testing.T) {
	for s, want := range map[string]struct {
		v    float64
		name string
	}{
		"512KiB": {512, "KiB"}, "  1.5 ms  ": {1.5, "ms"}, "2EiB": {2, "EiB"}, "1e3EB": {1000, "EB"},
		"-5%": {-5, "%"}, "1e-3s": {0.001, "s"}, "512": {512, ""}, "3events/s": {3, "events/s"},
	} {
		v, u, err := unit.ParseQuantity(s)
		assert.NoError(t, err)
		assert.Equal(t, want.v, v, s)
		assert.Equal(t, want.name, u.String(), s)
	}
	for _, s := range []string{"", "KiB", "NaN", "Inf", "1.2.3B", "1,5KiB", "1_000B", "1 2B", "1e999B", "1 K B"} {
		_, _, err := unit.ParseQuantity(s)
		assert.ErrorContains(t, err, `"`+s+`"`)
	}
}
