package unit_test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/unit"
)

// table returns the rows of one of TPBench's tables, which must have n.
func table(t *testing.T, name string, n int) (rows [][]string) {
	data, err := os.ReadFile(testenv.Shared(t, "data/tpbench/"+name))
	require.NoError(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(data)), "\n")[1:] {
		rows = append(rows, strings.Split(line, "\t"))
	}
	require.Len(t, rows, n)
	return rows
}

func code(t *testing.T, s string) unit.Code {
	c, err := strconv.ParseUint(s, 0, 64)
	require.NoError(t, err)
	return unit.Code(c)
}

func numbers(t *testing.T, list string) (values []float64) {
	for s := range strings.SplitSeq(list, ",") {
		v, err := strconv.ParseFloat(s, 64)
		require.NoError(t, err)
		values = append(values, v)
	}
	return values
}

func TestCodesAgreeWithTPBench(t *testing.T) {
	for _, row := range table(t, "units.tsv", 154) {
		c := code(t, row[1])
		name := row[2]
		assert.Equal(t, name, c.String())
		if name == "unknown" {
			assert.Zero(t, c.Unit())
			continue
		}
		back, ok := c.Unit().Code()
		assert.True(t, ok, name)
		assert.Equal(t, c, back, name)

		// A name can have two codes, but they are the same size.
		parsed, ok := parse(t, name).Code()
		assert.True(t, ok, name)
		assert.Equal(t, name, parsed.String())
		assert.Equal(t, 1.0, convert(t, 1, parsed.Unit(), c.Unit()), name)

		familyBase := c>>36<<36 | 1<<32
		assert.Equal(t, numbers(t, row[3])[0], convert(t, 1, c.Unit(), familyBase.Unit()), name)
	}
}

func TestCastAgreesWithTPBench(t *testing.T) {
	// Where TPBench is wrong or lossy: family, values and unit, and our answer.
	differences := map[string]string{
		// Above the top of the ladder it falls to the bottom.
		"101 1000000000000 ns": "[1000] s",
		"101 5000000000000 ns": "[5000] s",
		"101 2000000 ms":       "[2000] s",
		"101 1000 s":           "[1000] s",
		"101 3600 s":           "[3600] s",
		"103 100000000000 sec": "[3168.7535549453946] year",
		"201 1e+27 B":          "[1000] YB",
		"204 1e+22 B":          "[8673.617379884035] EiB",
		// So does 1000 to 1023.99 of a binary unit.
		"204 1000 B":    "[1000] B",
		"204 1023 B":    "[1023] B",
		"204 1024000 B": "[1000] KiB",
		"204 1048575 B": "[1023.9990234375] KiB",
		"204 1000 KiB":  "[1000] KiB",
		"305 1010 B/s":  "[1010] B/s",
		// So does a zero.
		"101 0 s":          "[0] s",
		"101 0,2000000 ns": "[0 2] ms",
		"204 0 B":          "[0] B",
		// It cannot convert between its two kinds of second.
		"103 0.5 sec": "[500] ms",
		// It does not know a unit that has attributes.
		"101 1000000 unknown": "[1] ms",
		"306 5000 unknown":    "[5] GB/s",
	}
	for _, row := range table(t, "cast.tsv", 112) {
		c := code(t, row[0])
		values := numbers(t, row[2])
		to := unit.Cast(c.Unit(), values...)
		for i, v := range values {
			values[i] = convert(t, v, c.Unit(), to)
		}
		key := fmt.Sprintf("%x %s %s", uint64(c.Bare()>>36), row[2], row[1])
		if want, ok := differences[key]; ok {
			assert.Equal(t, want, fmt.Sprint(values, " ", to), key)
			assert.NotEqual(t, row[4], to.String(), "%s is no difference", key)
			delete(differences, key)
			continue
		}
		want, _ := code(t, row[3]).Unit().Code()
		got, _ := to.Code()
		assert.Equal(t, want, got, key)
		assert.Equal(t, numbers(t, row[5]), values, key)
	}
	assert.Empty(t, differences)
}

func TestFormatsAgreeWithTPBench(t *testing.T) {
	// Where TPBench is lossy: value and digit counts, and our answer.
	differences := map[string]string{
		// Small values lose their digits.
		"0.000123456 5 1": "1.2346E-4",
		"0.000123456 5 3": "123.46E-6",
		"0.000123456 3 1": "1.23E-4",
		"0.000123456 1 1": "1E-4",
		"0.000123456 2 4": "1235E-7",
		"1.5e-10 5 1":     "1.5000E-10",
		"1.5e-10 5 3":     "150.00E-12",
		"1.5e-10 3 1":     "1.50E-10",
		"1.5e-10 1 1":     "1E-10", // the nearest float64 is just under the tie
		"1.5e-10 2 4":     "1500E-13",
		"0.5 1 1":         "5E-1",
		"0.5 2 4":         "5000E-4",
		// Rounding does not renormalise.
		"9.99999 5 1":     "1.0000E1",
		"9.99999 3 1":     "1.00E1",
		"9.99999 1 1":     "1E1",
		"999.9996 5 1":    "1.0000E3",
		"999.9996 5 3":    "100.00E1",
		"999.9996 3 1":    "1.00E3",
		"999.9996 1 1":    "1E3",
		"999.9996 0 2":    "10E2",
		"-98765.4321 1 1": "-1E5",
	}
	for _, row := range table(t, "format.tsv", 112) {
		key := strings.Join(row[:3], " ")
		want := row[3]
		if ours, ok := differences[key]; ok {
			assert.NotEqual(t, want, ours, "%s is no difference", key)
			want = ours
			delete(differences, key)
		}
		in := numbers(t, strings.Join(row[:3], ","))
		assert.Equal(t, want, unit.FormatValue(in[0], int(in[1]), int(in[2])), key)
		assert.Equal(t, row[4], unit.FormatScientific(in[0], int(in[1]), int(in[2])), key)
	}
	assert.Empty(t, differences)
}

func TestCodeAttributes(t *testing.T) {
	const bare, full unit.Code = 0x0000306700000006, 0x001f306700000006
	assert.Equal(t, unit.Code(0x0003306700000006), bare.WithCastable(true).WithShape(1))
	assert.Equal(t, full, bare.WithCastable(true).WithShape(7).WithNoTrim(true))
	assert.Equal(t, bare, full.WithCastable(false).WithShape(0).WithNoTrim(false))
	assert.Equal(t, bare, full.Bare())
	assert.True(t, full.Castable() && full.NoTrim())
	assert.False(t, bare.Castable() || bare.NoTrim())
	assert.Equal(t, 5, full.WithShape(5).Shape())
	assert.Equal(t, "MB/s", full.String())
	assert.Panics(t, func() { bare.WithShape(8) })
}

func TestCodesOutsideTheTable(t *testing.T) {
	for _, c := range []unit.Code{0, 0x100000000, 0xffffffff, 0x0003000100000000} {
		assert.Zero(t, c.Unit())
	}
	_, err := unit.Convert(1, unit.Code(0x104100000000).Unit(), unit.Code(0x203100000000).Unit())
	assert.ErrorContains(t, err, "unknown(0x104100000000) to unknown(0x203100000000)")
	for _, name := range strings.Fields("ns/op p99-ns % J W Hz IPC allocs lines/s MB/ms MB/s/core Mbit/s FLOP") {
		_, ok := parse(t, name).Code()
		assert.False(t, ok, name)
	}
	for name, want := range map[string]string{
		"MB/sec": "MB/s", "ops/s": "op/s", "µs": "us", "cycles": "cy", "bytes": "B", "kB": "KB",
	} {
		c, _ := parse(t, name).Code()
		assert.Equal(t, want, c.String())
	}
}
