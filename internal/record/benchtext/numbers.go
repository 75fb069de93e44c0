package benchtext

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/perf/benchfmt"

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

// maxPiece is how much benchfmt gets at once. It stops at a line of 64 KiB.
const maxPiece = 60 << 10

// A numberParser has benchfmt parse numbers, and refuses the lines that
// benchfmt takes although they are garbled.
type numberParser struct {
	reader *benchfmt.Reader
	line   []byte
	unread []byte // of line
	units  map[string]*knownUnit
	serial int // counts the calls of parse
}

type knownUnit struct {
	name   string
	serial int // when it last came
}

// Read gives benchfmt the current line.
func (p *numberParser) Read(b []byte) (int, error) {
	if len(p.unread) == 0 {
		return 0, io.EOF
	}
	n := copy(b, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

// parse reads a count of iterations and the values after it.
func (p *numberParser) parse(text []byte, end ending) (numbers, error) {
	if p.reader == nil {
		p.reader, p.units = benchfmt.NewReader(p, ""), map[string]*knownUnit{}
	}
	p.serial++
	var n numbers
	count, pairs := cutField(text)
	for _, digit := range count {
		if !isDigit(digit) || n.iters > (1<<63-1-int64(digit-'0'))/10 {
			return n, misspelt(count)
		}
		// The count is not left to benchfmt, whose int may have 32 bits.
		n.iters = n.iters*10 + int64(digit-'0')
	}
	for {
		piece := firstPairs(pairs)
		if pairs = bytes.TrimLeft(pairs[len(piece):], blanks); len(piece) == 0 {
			return n, errNoPairs
		}
		if err := p.add(&n, piece, end == unended && len(pairs) == 0); err != nil || len(pairs) == 0 {
			return n, err
		}
	}
}

// firstPairs returns as many whole pairs as fit in maxPiece.
func firstPairs(pairs []byte) []byte {
	if len(pairs) <= maxPiece {
		return pairs
	}
	for size := 0; ; {
		_, rest := cutField(pairs[size:])
		if _, rest = cutField(rest); len(pairs)-len(rest) > maxPiece {
			return pairs[:size]
		}
		size = len(pairs) - len(rest)
	}
}

// add appends pairs to n. mayBeCut says that the input ends with them.
func (p *numberParser) add(n *numbers, pairs []byte, mayBeCut bool) error {
	p.line = append(append(append(p.line[:0], namePrefix+" 1 "...), pairs...), '\n')
	p.unread = p.line
	p.reader.Scan()
	parsed, ok := p.reader.Result().(*benchfmt.Result)
	if !ok {
		return diagnose(pairs)
	}
	n.metrics = slices.Grow(n.metrics, len(parsed.Values))
	for i, v := range parsed.Values {
		if v.OrigUnit != "" {
			v.Unit, v.Value = v.OrigUnit, v.OrigValue
		}
		unit := p.units[v.Unit]
		if unit == nil {
			if err := checkUnit(v.Unit); err != nil {
				return err
			}
			if mayBeCut && i == len(parsed.Values)-1 && p.beginsUnit(v.Unit) {
				return errCutOff
			}
			unit = &knownUnit{name: v.Unit}
			p.units[v.Unit] = unit
		}
		if unit.serial == p.serial {
			return fmt.Errorf("it has %s twice, as if two results were written over each other", excerpt(v.Unit))
		}
		unit.serial = p.serial
		n.metrics = append(n.metrics, result.Metric{Unit: unit.name, Value: v.Value})
	}
	return nil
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
		return fmt.Errorf("the number %s stands where a unit should, as if the line were overwritten or digits were grouped by spaces", unit)
	case gluedUnit.MatchString(unit):
		return fmt.Errorf("other output runs into the unit %s", excerpt(unit))
	}
	return nil
}

// diagnose says why benchfmt refused pairs.
func diagnose(pairs []byte) error {
	for field := range bytes.FieldsSeq(pairs) {
		if err := misspelt(field); !errors.Is(err, errNoPairs) && (bytes.ContainsAny(field, ",'’_−") || bytes.Count(field, []byte(".")) > 1) {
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
	return fmt.Errorf("%s is not a number as go test prints it: counts are whole, and values have a decimal point and no separators", field)
}
