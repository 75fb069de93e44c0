package render

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/unit"
)

// Units are those that the user wants values in. It is the value of -unit.
type Units []unit.Unit

// String implements flag.Value.
func (us *Units) String() string {
	names := make([]string, len(*us))
	for i, u := range *us {
		names[i] = u.String()
	}
	return strings.Join(names, ",")
}

// Set implements flag.Value.
func (us *Units) Set(list string) error {
	for name := range strings.SplitSeq(list, ",") {
		u, err := unit.Parse(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		*us = append(*us, u)
	}
	return nil
}

// Check refuses a unit that no metric of the report converts to.
func (us Units) Check(r *compare.Report) error {
	var have []string
	for _, t := range r.Tables {
		if !slices.Contains(have, t.Unit) {
			have = append(have, t.Unit)
		}
	}
	for _, u := range us {
		if !slices.ContainsFunc(have, func(name string) bool { return Units{u}.Scale(name).fixed }) {
			return fmt.Errorf("-unit %s: none of the metrics can be converted to it; they are %s",
				u, text.Some(have, 12))
		}
	}
	return nil
}

// A Scale presents the values of one metric.
type Scale struct {
	// Name is the unit of what Convert returns.
	Name   string
	unit   unit.Unit
	factor float64
	fixed  bool // the user chose the unit, so it is not cast
}

// clockEvent matches the events that count nanoseconds, and do not say so in their names.
var clockEvent = regexp.MustCompile(`^(?:task|cpu)-clock(?::\w+)?/op$`)

// Scale returns the scale for a metric. Of two units that apply, one with a
// divisor or qualifier, such as GiB/s, goes before one without, such as KiB.
func (us Units) Scale(metric string) Scale {
	s := Scale{Name: metric, factor: 1}
	from, err := unit.Parse(metric)
	if err != nil {
		return s
	}
	s.unit = from
	if clockEvent.MatchString(metric) {
		s.unit, _ = unit.Parse(result.UnitTime) // it is well formed
	}
	for _, want := range us {
		to, applies := from.In(want)
		factor, err := unit.Convert(1, from, to)
		if applies && err == nil && (!s.fixed || strings.ContainsAny(want.String(), "/-")) {
			s = Scale{Name: to.String(), unit: to, factor: factor, fixed: true}
		}
	}
	return s
}

// Convert returns a value of the metric in the unit Name.
func (s Scale) Convert(v float64) float64 { return v * s.factor }

// Format returns a value of the metric for a reader, as "1.25 µs". A count's
// long name is left off, since the metric's name stands beside it.
func (s Scale) Format(v float64) string {
	const longestSymbol = len("MiB/s")
	symbol := s.unit.Symbol()
	if s.fixed {
		return withoutExponent(unit.Digits(s.Convert(v), 4)) + " " + symbol
	}
	formatted := withoutExponent(unit.Format(v, s.unit))
	if strings.HasPrefix(formatted, "0.000") && strings.HasSuffix(formatted, " ns") {
		return "<0.001 ns" // no operation is that fast, so the digits mean nothing
	}
	if len(symbol) > longestSymbol && !s.unit.IsRate() || symbol == "IPC" {
		return strings.TrimSuffix(formatted, " "+symbol)
	}
	return formatted
}

var smallNumber = regexp.MustCompile(`[\d.]+e-(?:0\d|1[0-2])\b`)

// withoutExponent writes out the zeros of a small number in s, up to a dozen.
func withoutExponent(s string) string {
	return smallNumber.ReplaceAllStringFunc(s, func(number string) string {
		v, _ := strconv.ParseFloat(number, 64) // it was printed from one
		return strconv.FormatFloat(v, 'f', -1, 64)
	})
}
