package unit

import (
	"math"
	"strconv"
	"strings"
)

// formatDigits is how many significant digits Format shows.
const formatDigits = 4

// Format returns v, a value in u, for a reader: cast to a readable unit, with
// up to four significant digits and the unit's [Unit.Symbol], as in "1.25 µs",
// "3.4 GB/s" and "12.5%". A count from a million up is shortened, as in "2.1G
// instructions". Only zero prints as 0.
func Format(v float64, u Unit) string {
	if u.measure.family == nil {
		return strings.TrimSpace(formatCount(v) + " " + u.Symbol())
	}
	v, u = castRounded(v, u)
	if u.measure.family == &percent {
		return Digits(v, formatDigits) + u.Symbol()
	}
	return Digits(v, formatDigits) + " " + u.Symbol()
}

// castRounded casts twice, because rounding can reach the next unit: 999.96 ns
// is 1 µs.
func castRounded(v float64, u Unit) (float64, Unit) {
	first := Cast(u, v)
	v, _ = strconv.ParseFloat(Digits(convert(v, u, first), formatDigits), 64) // Digits writes a number
	second := Cast(first, v)
	return convert(v, first, second), second
}

func formatCount(v float64) string {
	if size := math.Abs(math.Round(v)); size < 1e6 || size >= 1e24 {
		return Digits(v, formatDigits)
	}
	v, u := castRounded(v, Unit{measure: operations.member(0)})
	return Digits(v, formatDigits) + decimalSteps[u.measure.index].prefix
}

// Digits returns v rounded to n significant digits (from 1 to 17), without
// trailing zeros. Digits before the point are never rounded away: 123456 stays
// 123456. Below 0.0001 and from 1e15 up it uses an exponent, so only zero
// prints as 0.
func Digits(v float64, n int) string {
	if v == 0 {
		return "0"
	}
	n = min(max(n, 1), 17)
	if size := math.Abs(v); size >= math.Pow10(n-1) && size < 1e15 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', n, 64)
}

// maxDigits bounds the digit counts of FormatValue and FormatScientific, which
// is well past the precision of a float64.
const maxDigits = 64

// FormatValue is TPBench's format_value. It prints v with digits digits, at
// most intDigits of them before the point, and an exponent where that needs
// one: 12.3456 is "1.2346E1" with TPBench's default of 5 and 1. If digits is 0
// or less it prints up to six, and if intDigits is, it prints as C's %E does
// (%g if both are).
//
// Unlike TPBench, it gives a small value an exponent so that it keeps its
// digits, and rounding never adds a digit before the point.
func FormatValue(v float64, digits, intDigits int) string {
	digits = min(digits, maxDigits)
	intDigits = min(intDigits, maxDigits)
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0) || digits <= 0 && (intDigits <= 0 || v == 0):
		return strconv.FormatFloat(v, 'g', 6, 64)
	case v == 0:
		return "0." + strings.Repeat("0", max(digits-1, 1))
	case intDigits <= 0:
		return strconv.FormatFloat(v, 'E', digits-1, 64)
	case digits <= 0:
		return formatShort(v, intDigits)
	}
	decimals := max(digits-intDigits, 0)
	fixed := strconv.FormatFloat(math.Abs(v), 'f', decimals, 64)
	if whole, _, _ := strings.Cut(fixed, "."); len(whole) > intDigits || math.Abs(v) < 0.1 || fixed == "0" {
		return withExponent(v, intDigits, decimals)
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// formatShort prints up to six digits, at most intDigits before the point.
func formatShort(v float64, intDigits int) string {
	_, exponent := scientific(v, 6)
	shift := exponent + 1 - intDigits
	if shift <= 0 {
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	return strconv.FormatFloat(v/math.Pow10(shift), 'g', 6, 64) + "E" + strconv.Itoa(shift)
}

// withExponent prints exactly intDigits digits, then decimals more.
func withExponent(v float64, intDigits, decimals int) string {
	mantissa, exponent := scientific(v, intDigits+decimals)
	point := len(mantissa) - decimals
	if decimals > 0 {
		mantissa = mantissa[:point] + "." + mantissa[point:]
	}
	return mantissa + "E" + strconv.Itoa(exponent+1-intDigits)
}

// scientific rounds a finite v to n digits. It returns them with their sign and
// no point, and the power of ten of the first.
func scientific(v float64, n int) (digits string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', n-1, 64), "e")
	exponent, _ = strconv.Atoi(power) // a finite number has one
	return strings.Replace(mantissa, ".", "", 1), exponent
}

// FormatScientific is TPBench's format_scientific: C's %E, with digits minus
// intDigits decimals.
func FormatScientific(v float64, digits, intDigits int) string {
	return strconv.FormatFloat(v, 'E', min(max(digits-intDigits, 0), maxDigits), 64)
}
