package params

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// MaxPoints is the most points in the sweep of one benchmark.
const MaxPoints = 4096

var errTooMany = errors.New("the sweep has more than 4096 points")

// Values returns the values that spec stands for, each once, in order. spec is
// a list, perhaps in brackets, of these:
//
//	512KiB                  one value
//	1..8  0..100+25         an arithmetic range
//	16..1024*2              a geometric one
//	mul(@,2)(16,16,128,0)   TPBench's: start, least, most, and a count or 0
func (d *Decl) Values(spec string) ([]string, error) {
	items, err := splitList(spec)
	if err != nil {
		return nil, err
	}
	if len(items) == 1 && strings.HasPrefix(items[0], "[") && strings.HasSuffix(items[0], "]") {
		if items, err = splitList(items[0][1 : len(items[0])-1]); err != nil {
			return nil, err
		}
	}
	var values []string
	seen := map[string]bool{}
	for _, item := range items {
		expanded, err := d.expand(item)
		if err != nil {
			return nil, err
		}
		for _, v := range expanded {
			if err := d.check(v); err != nil {
				return nil, err
			}
			if !seen[v] {
				seen[v] = true
				values = append(values, v)
			}
		}
		if len(values) > MaxPoints {
			return nil, errTooMany
		}
	}
	return values, nil
}

func (d *Decl) expand(item string) ([]string, error) {
	var points []float64
	var err error
	switch {
	case item == "":
		return nil, errors.New("a value is missing")
	case d.numeric() && strings.Contains(item, "(@"), d.numeric() && strings.Contains(item, "( @"):
		points, err = d.recurrence(item)
	case d.numeric() && strings.Contains(item, ".."):
		points, err = d.interval(item)
	default:
		value, err := d.literal(item)
		return []string{value}, err
	}
	values := make([]string, len(points))
	for i := 0; i < len(points) && err == nil; i++ {
		values[i], err = d.fromFloat(points[i])
	}
	return values, err
}

// interval expands FIRST..LAST, with +STEP or *FACTOR after it.
func (d *Decl) interval(item string) ([]float64, error) {
	from, rest, _ := strings.Cut(item, "..")
	to := rest
	stepText := ""
	geometric := false
	for i := 1; i < len(rest); i++ {
		if rest[i] == '*' || rest[i] == 'x' || rest[i] == '+' && rest[i-1] != 'e' {
			to = rest[:i]
			stepText = strings.TrimSpace(rest[i+1:])
			geometric = rest[i] != '+'
			break
		}
	}
	first, err1 := d.number(strings.TrimSpace(from))
	last, err2 := d.number(strings.TrimSpace(to))
	step := 1.0
	err3 := error(nil)
	if geometric {
		if step, err3 = strconv.ParseFloat(stepText, 64); err3 != nil || !(step > 1) || first <= 0 {
			err3 = fmt.Errorf("%s needs a start above 0 and a factor above 1", item)
		}
	} else if to != rest {
		step, err3 = d.number(stepText)
	}
	for _, err := range []error{err1, err2, err3} {
		if err != nil {
			return nil, err
		}
	}
	if last < first || step <= 0 {
		return nil, fmt.Errorf("%s must run upwards", item)
	}
	var points []float64
	for i := 0.0; ; i++ {
		v := first + i*step
		if geometric {
			v = first * math.Pow(step, i)
		}
		// 0.1 + 0.2 should be 0.3, in a name and at the end of a range.
		if v != math.Trunc(v) {
			v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 14, 64), 64)
		}
		if v > last {
			return points, nil
		}
		if points = append(points, v); len(points) > MaxPoints {
			return nil, errTooMany
		}
	}
}

// recurrence expands TPBench's op(@,x)(start,min,max,limit).
func (d *Decl) recurrence(item string) ([]float64, error) {
	words := strings.FieldsFunc(item, func(r rune) bool { return strings.ContainsRune("(), ", r) })
	misspelt := fmt.Errorf("%s is not of the form mul(@,2)(start,min,max,limit), with add, sub, mul, div or pow", item)
	if len(words) != 7 || words[1] != "@" {
		return nil, misspelt
	}
	x, err := d.number(words[2])
	if words[0] != "add" && words[0] != "sub" {
		x, err = strconv.ParseFloat(words[2], 64)
	}
	next := map[string]func(float64) float64{
		"add": func(v float64) float64 { return v + x },
		"sub": func(v float64) float64 { return v - x },
		"mul": func(v float64) float64 { return v * x },
		"div": func(v float64) float64 { return v / x },
		"pow": func(v float64) float64 { return math.Pow(v, x) },
	}[words[0]]
	v, err1 := d.number(words[3])
	least, err2 := d.number(words[4])
	most, err3 := d.number(words[5])
	limit, err4 := strconv.Atoi(words[6])
	if next == nil || errors.Join(err, err1, err2, err3, err4) != nil || limit < 0 {
		return nil, misspelt
	}
	if v < least || v > most {
		return nil, fmt.Errorf("%s starts outside its bounds", item)
	}
	var points []float64
	for ; v >= least && v <= most && (limit == 0 || len(points) < limit); v = next(v) {
		if points = append(points, v); len(points) > MaxPoints {
			return nil, errTooMany
		}
	}
	return points, nil
}

// splitList splits at the commas outside brackets and quotes, and trims.
func splitList(list string) ([]string, error) {
	var items []string
	depth := 0
	start := 0
	quoted := false
	for i := 0; i < len(list) && depth >= 0; i++ {
		switch c := list[i]; {
		case c == '\\' && quoted:
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '(':
			depth++
		case c == ']' || c == ')':
			depth--
		case c == ',' && depth == 0:
			items = append(items, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	if depth != 0 || quoted {
		return nil, fmt.Errorf("the brackets or quotes of %.80s do not pair up", list)
	}
	return append(items, strings.TrimSpace(list[start:])), nil
}
