// Package params reads the values of benchmarks' parameters, and expands sweeps.
//
// A value is kept as its canonical text: that of package strconv for the
// parameter's kind, in the parameter's unit. So 512, 512KiB and 0.5MiB are one
// value, and name one sub-benchmark.
package params

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/unit"
)

// A Decl declares a parameter.
type Decl struct {
	Name, Description string
	Kind              result.Kind
	// Bits is the width of a number, and Duration says that it is a
	// time.Duration.
	Bits     int
	Duration bool
	// Unit is that of a bare number, if any.
	Unit    string
	Default string
	// Sweep, if set, is what runs when no value is given.
	Sweep  string
	Checks []Check
}

// A Check limits the values of a parameter.
type Check struct {
	Kind result.CheckKind
	// Allowed says in words what passes, if that can be said.
	Allowed string
	Test    func(value string) error
}

// Allowed says what the parameter takes.
func (d *Decl) Allowed() string {
	words := [...]string{
		result.String: "text", result.Int: "an integer", result.Uint: "an integer from 0",
		result.Float: "a number", result.Bool: "true or false",
	}[d.Kind]
	if d.Duration {
		words = "a time such as 20ms"
	}
	if d.Unit != "" {
		words += " of " + d.Unit
	}
	for _, c := range d.Checks {
		if c.Allowed != "" {
			words += ", " + c.Allowed
		}
	}
	return words
}

// Label returns a value as it stands in a benchmark's name.
func (d *Decl) Label(value string) string {
	if ns, err := strconv.ParseInt(value, 10, 64); err == nil && d.Duration {
		return strings.Replace(time.Duration(ns).String(), "µ", "u", 1)
	}
	// A slash would start another part of the name.
	return strings.ReplaceAll(value, "/", "%2F")
}

// String describes the parameter on one line.
func (d *Decl) String() string {
	fallback := d.Sweep
	if fallback == "" {
		fallback = d.Label(d.Default)
	}
	return fmt.Sprintf("%s (%s; default %s): %s", d.Name, d.Allowed(), fallback, d.Description)
}

func (d *Decl) numeric() bool { return d.Kind != result.String && d.Kind != result.Bool }

// check returns an error unless a value passes all the checks.
func (d *Decl) check(value string) error {
	for _, c := range d.Checks {
		if err := c.Test(value); err != nil {
			return fmt.Errorf("%s %w", d.Label(value), err)
		}
	}
	return nil
}

// literal returns the canonical text of one value.
func (d *Decl) literal(text string) (string, error) {
	switch d.Kind {
	case result.String:
		if unquoted, err := strconv.Unquote(text); err == nil && text[0] == '"' {
			return unquoted, nil
		}
		return text, nil
	case result.Bool:
		v, err := strconv.ParseBool(text)
		if err != nil {
			return "", fmt.Errorf("%q is neither true nor false", text)
		}
		return strconv.FormatBool(v), nil
	}
	// float64 would round a large integer.
	if exact, ok := new(big.Int).SetString(text, 10); ok && d.Kind != result.Float && !d.Duration {
		return d.fit(exact)
	}
	v, err := d.number(text)
	if err != nil {
		return "", err
	}
	if d.Kind != result.Float && math.Abs(v-math.Round(v)) > 1e-9*math.Abs(v) {
		return "", fmt.Errorf("%s is not whole", text)
	}
	if d.Kind != result.Float {
		v = math.Round(v)
	}
	return d.fromFloat(v)
}

// number reads a quantity in the parameter's unit. One without a unit takes
// sizes, as bytes.
func (d *Decl) number(text string) (float64, error) {
	if d.Duration {
		t, err := time.ParseDuration(text)
		if err != nil {
			return 0, fmt.Errorf("%q is not a time", text)
		}
		return float64(t), nil
	}
	v, from, err := unit.ParseQuantity(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	if from == (unit.Unit{}) {
		return v, nil
	}
	name := d.Unit
	if name == "" {
		name = "B"
	}
	to, err := unit.Parse(name)
	if err == nil {
		v, err = unit.Convert(v, from, to)
	}
	if err != nil {
		return 0, fmt.Errorf("%q has a unit that does not fit (sizes are written as 512KiB or 2MB)", text)
	}
	return v, nil
}

// fromFloat returns the canonical text of a computed value. As in TPBench, an
// integer is truncated.
func (d *Decl) fromFloat(v float64) (string, error) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return "", errors.New("a value is not finite")
	}
	if d.Kind == result.Float {
		if narrow := float64(float32(v)); d.Bits == 32 && (math.IsInf(narrow, 0) || narrow == 0 && v != 0) {
			return "", fmt.Errorf("%g does not fit in its type of 32 bits", v)
		}
		return FormatFloat(v, cmp.Or(d.Bits, 64)), nil
	}
	whole, _ := big.NewFloat(v).Int(nil)
	return d.fit(whole)
}

// FormatFloat returns the canonical text of a number of 32 or 64 bits.
func FormatFloat(v float64, bits int) string {
	if size := math.Abs(v); size >= 1e15 || size < 1e-6 && size != 0 {
		return strconv.FormatFloat(v, 'g', -1, bits)
	}
	return strconv.FormatFloat(v, 'f', -1, bits)
}

func (d *Decl) fit(v *big.Int) (string, error) {
	var err error
	if d.Kind == result.Uint {
		_, err = strconv.ParseUint(v.String(), 10, d.Bits)
	} else {
		_, err = strconv.ParseInt(v.String(), 10, d.Bits)
	}
	if err != nil {
		return "", fmt.Errorf("%.30s does not fit in its type of %d bits", v.String(), d.Bits)
	}
	return v.String(), nil
}
