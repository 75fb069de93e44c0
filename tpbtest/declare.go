package tpbtest

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/measure/params"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/stat"
)

// A paramValue is the type of a Param or of a Number.
type paramValue interface{ Value | stat.Number }

// declared holds every parameter of the program, so that a misspelt name is
// caught before any benchmark runs.
var declared struct {
	sync.Mutex
	decls []*params.Decl
}

func declare[T paramValue](d *params.Decl, name string, value T, description string) {
	t := reflect.TypeFor[T]()
	*d = params.Decl{Name: name, Description: description, Kind: kindOf(t), Default: format(value)}
	if d.Kind != result.String && d.Kind != result.Bool {
		d.Bits = t.Bits()
		d.Duration = t == reflect.TypeFor[time.Duration]()
	}
	declared.Lock()
	defer declared.Unlock()
	declared.decls = append(declared.decls, d)
}

func allowRange[T paramValue](d *params.Decl, least, most T) {
	allow(d, result.InRange,
		fmt.Sprintf("from %s to %s", d.Label(format(least)), d.Label(format(most))), func(v T) error {
			if compare(v, least) < 0 || compare(v, most) > 0 {
				return errors.New("is out of range")
			}
			return nil
		})
}

func allowOneOf[T paramValue](d *params.Decl, values []T) {
	labels := make([]string, len(values))
	for i, v := range values {
		labels[i] = d.Label(format(v))
	}
	allow(d, result.InList, "one of "+text.List(labels), func(v T) error {
		if !slices.Contains(values, v) {
			return errors.New("is not allowed")
		}
		return nil
	})
}

func allowBy[T paramValue](d *params.Decl, f func(T) error) {
	allow(d, result.ByFunction, "", func(v T) error {
		if err := f(v); err != nil {
			return fmt.Errorf("is refused: %w", err)
		}
		return nil
	})
}

func allow[T paramValue](d *params.Decl, kind result.CheckKind, allowed string, test func(T) error) {
	d.Checks = append(d.Checks,
		params.Check{Kind: kind, Allowed: allowed, Test: func(v string) error { return test(scan[T](v)) }})
}

// take makes a parameter one of the benchmark's.
func (c *config) take(d *params.Decl) {
	if !slices.Contains(c.params, d) {
		c.params = append(c.params, d)
	}
}

// param returns the canonical text of a parameter's value in this call of the body.
func (k *K) param(d *params.Decl) string {
	i := slices.Index(k.m.cfg.params, d)
	if i < 0 {
		k.m.fail("the parameter " + d.Name + " was not passed to Run: add it after the body")
	}
	return k.m.point[i].Text
}

func kindOf(t reflect.Type) result.Kind {
	switch v := reflect.Zero(t); {
	case v.CanInt():
		return result.Int
	case v.CanUint():
		return result.Uint
	case v.CanFloat():
		return result.Float
	case t.Kind() == reflect.Bool:
		return result.Bool
	}
	return result.String
}

// format returns the canonical text of a value.
func format[T paramValue](value T) string {
	switch v := reflect.ValueOf(value); kindOf(v.Type()) {
	case result.Int:
		return strconv.FormatInt(v.Int(), 10)
	case result.Uint:
		return strconv.FormatUint(v.Uint(), 10)
	case result.Float:
		return params.FormatFloat(v.Float(), v.Type().Bits())
	case result.Bool:
		return strconv.FormatBool(v.Bool())
	default:
		return v.String()
	}
}

// scan undoes format. Canonical text always parses.
func scan[T paramValue](text string) (value T) {
	switch v := reflect.ValueOf(&value).Elem(); kindOf(v.Type()) {
	case result.Int:
		n, _ := strconv.ParseInt(text, 10, 64)
		v.SetInt(n)
	case result.Uint:
		n, _ := strconv.ParseUint(text, 10, 64)
		v.SetUint(n)
	case result.Float:
		x, _ := strconv.ParseFloat(text, 64)
		v.SetFloat(x)
	case result.Bool:
		v.SetBool(text == "true")
	default:
		v.SetString(text)
	}
	return value
}

// compare orders values. False comes before true, as their names do.
func compare[T paramValue](a, b T) int {
	switch x, y := reflect.ValueOf(a), reflect.ValueOf(b); kindOf(x.Type()) {
	case result.Int:
		return cmp.Compare(x.Int(), y.Int())
	case result.Uint:
		return cmp.Compare(x.Uint(), y.Uint())
	case result.Float:
		return cmp.Compare(x.Float(), y.Float())
	}
	return cmp.Compare(format(a), format(b))
}
