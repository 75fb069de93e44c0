package tpbtest

import (
	"github.com/tpbench/tpbench/internal/measure/params"
	"github.com/tpbench/tpbench/stat"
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

// NewParam declares a parameter with its default value. Assign it to a variable
// outside any function, so that it is known before the first benchmark runs. Its
// methods that return it add to the declaration. [NewNumber] takes the narrow numeric
// types too.
func NewParam[T Value](name string, value T, description string) *Param[T] {
	p := new(Param[T])
	declare(&p.decl, name, value, description)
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
	allowRange(&p.decl, least, most)
	return p
}

// OneOf allows only the given values.
func (p *Param[T]) OneOf(values ...T) *Param[T] {
	allowOneOf(&p.decl, values)
	return p
}

// Check allows only the values for which f returns nil.
func (p *Param[T]) Check(f func(T) error) *Param[T] {
	allowBy(&p.decl, f)
	return p
}

// Sweep makes a sweep, written as in -tpb.args, the default.
func (p *Param[T]) Sweep(values string) *Param[T] {
	p.decl.Sweep = values
	return p
}

// Get returns the value that the parameter has in this call of the body. It is
// not quick enough to call inside the loop.
func (p *Param[T]) Get(k *K) T { return scan[T](k.param(&p.decl)) }

func (p *Param[T]) apply(c *config) { c.take(&p.decl) }

// A Number is a [Param] of any numeric type, float32 and the integers of 8 and 16 bits
// included. A value that does not fit the type is refused.
type Number[T stat.Number] struct {
	decl params.Decl
}

// NewNumber declares a numeric parameter, as [NewParam] does.
func NewNumber[T stat.Number](name string, value T, description string) *Number[T] {
	n := new(Number[T])
	declare(&n.decl, name, value, description)
	return n
}

// In is like [Param.In].
func (n *Number[T]) In(unit string) *Number[T] {
	n.decl.Unit = unit
	return n
}

// Range is like [Param.Range].
func (n *Number[T]) Range(least, most T) *Number[T] {
	allowRange(&n.decl, least, most)
	return n
}

// OneOf is like [Param.OneOf].
func (n *Number[T]) OneOf(values ...T) *Number[T] {
	allowOneOf(&n.decl, values)
	return n
}

// Check is like [Param.Check].
func (n *Number[T]) Check(f func(T) error) *Number[T] {
	allowBy(&n.decl, f)
	return n
}

// Sweep is like [Param.Sweep].
func (n *Number[T]) Sweep(values string) *Number[T] {
	n.decl.Sweep = values
	return n
}

// Get is like [Param.Get].
func (n *Number[T]) Get(k *K) T { return scan[T](k.param(&n.decl)) }

func (n *Number[T]) apply(c *config) { c.take(&n.decl) }
