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
)

// A Value is a type that a parameter can have, [time.Duration] included.
type Value interface {
	~bool | ~string | ~float64 | ~int | ~int32 | ~int64 | ~uint | ~uint32 | ~uint64
}

// A Param is a parameter of benchmarks, which -tpb.args sets or sweeps. It is
// an [Option]: pass it to each Run whose body calls its Get.
type Param[T Value] struct {
	decl params.Decl
}

// declared holds every parameter of the program, so that a misspelt name is
// caught before any benchmark runs.
var declared struct {
	sync.Mutex
	decls []*params.Decl
}

// NewParam declares a parameter with its default value. Assign it to a variable
// outside any function, so that it is known before the first benchmark runs. Its
// methods that return it add to the declaration.
func NewParam[T Value](name string, value T, description string) *Param[T] {
	p := &Param[T]{params.Decl{Name: name, Description: description, Default: format(value)}}
	t := reflect.TypeFor[T]()
	if p.decl.Kind = kindOf(t); p.decl.Kind == result.Int || p.decl.Kind == result.Uint {
		p.decl.Bits, p.decl.Duration = t.Bits(), t == reflect.TypeFor[time.Duration]()
	}
	declared.Lock()
	defer declared.Unlock()
	declared.decls = append(declared.decls, &p.decl)
	return p
}

// In gives the unit of the parameter's numbers, such as "KiB". A value may then
// be written in any unit that converts to it. A parameter without one takes
// sizes too, as bytes.
func (p *Param[T]) In(unit string) *Param[T] {
	p.decl.Unit = unit
	return p
}

// Range allows only the values from least to most.
func (p *Param[T]) Range(least, most T) *Param[T] {
	allowed := fmt.Sprintf("from %s to %s", p.label(least), p.label(most))
	return p.require(result.InRange, allowed, func(v T) error {
		if compare(v, least) < 0 || compare(v, most) > 0 {
			return errors.New("is out of range")
		}
		return nil
	})
}

// OneOf allows only the given values.
func (p *Param[T]) OneOf(values ...T) *Param[T] {
	labels := make([]string, len(values))
	for i, v := range values {
		labels[i] = p.label(v)
	}
	return p.require(result.InList, "one of "+text.List(labels), func(v T) error {
		if !slices.Contains(values, v) {
			return errors.New("is not allowed")
		}
		return nil
	})
}

// Check allows only the values for which f returns nil.
func (p *Param[T]) Check(f func(T) error) *Param[T] {
	return p.require(result.ByFunction, "", func(v T) error {
		if err := f(v); err != nil {
			return fmt.Errorf("is refused: %w", err)
		}
		return nil
	})
}

// Sweep makes a sweep, written as in -tpb.args, the default.
func (p *Param[T]) Sweep(values string) *Param[T] {
	p.decl.Sweep = values
	return p
}

// Get returns the value that the parameter has in this call of the body. It is
// not quick enough to call inside the loop.
func (p *Param[T]) Get(k *K) T {
	i := slices.Index(k.m.cfg.params, &p.decl)
	if i < 0 {
		k.m.fail("the parameter " + p.decl.Name + " was not passed to Run: add it after the body")
	}
	return scan[T](k.m.point[i].Text)
}

func (p *Param[T]) apply(c *config) {
	if !slices.Contains(c.params, &p.decl) {
		c.params = append(c.params, &p.decl)
	}
}

func (p *Param[T]) require(kind result.CheckKind, allowed string, test func(T) error) *Param[T] {
	p.decl.Checks = append(p.decl.Checks, params.Check{Kind: kind, Allowed: allowed, Test: func(v string) error { return test(scan[T](v)) }})
	return p
}

func (p *Param[T]) label(v T) string { return p.decl.Label(format(v)) }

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
func format[T Value](value T) string {
	switch v := reflect.ValueOf(value); kindOf(v.Type()) {
	case result.Int:
		return strconv.FormatInt(v.Int(), 10)
	case result.Uint:
		return strconv.FormatUint(v.Uint(), 10)
	case result.Float:
		return params.FormatFloat(v.Float())
	case result.Bool:
		return strconv.FormatBool(v.Bool())
	default:
		return v.String()
	}
}

// scan undoes format. Canonical text always parses.
func scan[T Value](text string) (value T) {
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
func compare[T Value](a, b T) int {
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
