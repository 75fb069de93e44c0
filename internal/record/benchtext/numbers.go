package benchtext

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tpbench/tpbench/internal/result"
)

// numbers are what follows the name of a result.
type numbers struct {
	iters   int64
	metrics []result.Metric
}

var (
	errCutOff   = errors.New("its last unit is cut short")
	errEncoding = errors.New("it has control characters or is not UTF-8; save the file as UTF-8")
	errNoPairs  = errors.New("it is not a count followed by pairs of a value and a unit")

	numeric = regexp.MustCompile(`^[-+−]?[.,]?\d[\d.,'’_]*(?:[eE][-+]?\d+)?$|^(?:NaN|[-+]?Inf)$`)
)

// isNumeric reports whether field is a number in some spelling.
func isNumeric(field []byte) bool { return len(field) < 400 && numeric.Match(field) }

// A numberParser reads what benchfmt would, and refuses the lines that benchfmt takes
// although they are garbled.
type numberParser struct {
	units  map[string]*knownUnit
	serial int // counts the calls of parse
	// recent has the units of earlier lines by their place, where the next most likely has them too.
	recent  []*knownUnit
	metrics []result.Metric
}

type knownUnit struct {
	name   string
	serial int // when it last came
}

// parse reads a count of iterations and the values after it. Those last until the next call.
func (p *numberParser) parse(text []byte, end ending) (numbers, error) {
	p.serial++
	n := numbers{metrics: p.metrics[:0]}
	count, pairs := cutField(text)
	for _, digit := range count {
		if !isDigit(digit) || n.iters > (1<<63-1-int64(digit-'0'))/10 {
			return n, misspelt(count)
		}
		n.iters = n.iters*10 + int64(digit-'0')
	}
	var fault error // of a unit, which counts only if all values are sound
	for number, rest := cutField(pairs); len(number) > 0 || len(n.metrics) == 0; {
		var spelled []byte
		spelled, rest = cutField(rest)
		value, ok := parseValue(number)
		if !ok || len(spelled) == 0 {
			return n, diagnose(pairs)
		}
		number, rest = cutField(rest)
		name, err := p.unit(spelled, len(n.metrics), end == unended && len(number) == 0)
		n.metrics = append(n.metrics, result.Metric{Unit: name, Value: value})
		if fault == nil {
			fault = err
		}
	}
	p.metrics = n.metrics
	return n, fault
}

// parseValue is strconv.ParseFloat, and quicker for what `go test` prints. Up to 15 digits
// and their power of ten are exact, so the quotient is rounded rightly.
func parseValue(field []byte) (float64, bool) {
	digits := int64(0)
	scale := int64(0)
	plain := 0 < len(field) && len(field) <= 15
	for i := 0; plain && i < len(field); i++ {
		switch b := field[i]; {
		case isDigit(b):
			digits = digits*10 + int64(b-'0')
			scale *= 10
		case b == '.' && scale == 0 && i > 0:
			scale = 1
		default:
			plain = false
		}
	}
	if plain {
		return float64(digits) / float64(max(scale, 1)), true
	}
	value, err := strconv.ParseFloat(string(field), 64)
	return value, err == nil && bytes.IndexByte(field, '_') < 0
}

// unit returns the name of the line's ith unit. mayBeCut says that the input ends with it.
func (p *numberParser) unit(spelled []byte, i int, mayBeCut bool) (string, error) {
	var unit *knownUnit
	if i < len(p.recent) && p.recent[i].name == string(spelled) {
		unit = p.recent[i]
	} else if unit = p.units[string(spelled)]; unit == nil {
		unit = &knownUnit{name: string(spelled)}
		if err := checkUnit(unit.name); err != nil {
			return "", err
		}
		if mayBeCut && p.beginsUnit(unit.name) {
			return "", errCutOff
		}
		p.units[unit.name] = unit
	}
	if unit.serial == p.serial {
		return "", fmt.Errorf("it has %s twice, as if two results were written over each other", excerpt(unit.name))
	}
	unit.serial = p.serial
	if i < len(p.recent) {
		p.recent[i] = unit
	} else {
		p.recent = append(p.recent, unit)
	}
	return unit.name, nil
}

// beginsUnit reports whether a new unit looks like the start of a longer one.
func (p *numberParser) beginsUnit(unit string) bool {
	begins := func(known string) bool { return known != unit && strings.HasPrefix(known, unit) }
	for known := range p.units {
		if begins(known) {
			return true
		}
	}
	return strings.HasSuffix(unit, "/") || strings.HasSuffix(unit, "/o") ||
		slices.ContainsFunc([]string{result.UnitTime, result.UnitSpeed, result.UnitBytes, result.UnitAllocs}, begins)
}

// Text that was printed into one of the units of `go test`.
var gluedUnit = regexp.MustCompile(`Benchmark|^(?:ns|B|allocs)/op(?:[\dA-Z\[{"]|.*:$)|^MB/s\d`)

// checkUnit refuses what cannot be a unit.
func checkUnit(unit string) error {
	switch {
	case !utf8.ValidString(unit) || strings.ContainsFunc(unit, unicode.IsControl):
		return errEncoding
	case isNumeric([]byte(unit)):
		return fmt.Errorf("the number %s stands where a unit should, "+
			"as if the line were overwritten or digits were grouped by spaces", unit)
	case gluedUnit.MatchString(unit):
		return fmt.Errorf("other output runs into the unit %s", excerpt(unit))
	}
	return nil
}

// diagnose says what is wrong with pairs.
func diagnose(pairs []byte) error {
	for field := range bytes.FieldsSeq(pairs) {
		if err := misspelt(field); !errors.Is(err, errNoPairs) &&
			(bytes.ContainsAny(field, ",'’_−") || bytes.Count(field, []byte(".")) > 1) {
			return err
		}
	}
	return errNoPairs
}

// misspelt says what is wrong with a field that should be a number.
func misspelt(field []byte) error {
	if !isNumeric(field) {
		return errNoPairs
	}
	return fmt.Errorf("%s is not a number as go test prints it: counts are whole, "+
		"and values have a decimal point and no separators", field)
}
