package tpbtest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/tpbench/tpbench/internal/measure/params"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A sweep is one call of Run: a measurement for each combination of its
// parameters' values.
type sweep struct {
	outer *testing.B // the one that Run was given
	cfg   config
	axes  []params.Axis
	run   func(m *measurement, buf []float32)
}

// resolveParams finds the values of the benchmark's parameters.
func (c *config) resolveParams() ([]params.Axis, error) {
	for i, d := range c.params {
		if d.Name == "" || strings.ContainsFunc(d.Name,
			func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }) {
			return nil, fmt.Errorf("%q cannot name a parameter: use letters, digits and _", d.Name)
		}
		if slices.ContainsFunc(c.params[:i], func(e *params.Decl) bool { return e.Name == d.Name }) {
			return nil, errors.New("two parameters of one benchmark are named " + d.Name)
		}
	}
	source := result.FromEnvironment
	if argsFlag.given {
		source = result.FromFlag
	}
	args, err := params.Parse(argsFlag.value(), argsFlag.origin(), source)
	if err != nil {
		return nil, err
	}
	declared.Lock()
	defer declared.Unlock()
	// The variable also reaches packages that have no parameters at all.
	if argsFlag.given || len(declared.decls) > 0 {
		if err := params.CheckNames(args, declared.decls); err != nil {
			return nil, err
		}
	}
	return params.Axes(args, c.params)
}

// descend runs the points that start with the values chosen so far.
func (s *sweep) descend(b *testing.B, point []result.Param) {
	if len(point) == len(s.axes) {
		s.measure(b, point)
		return
	}
	axis := s.axes[len(point)]
	for _, value := range axis.Values {
		p := paramOf(axis.Decl)
		p.Text = value
		p.Source = axis.Source
		next := append(slices.Clip(point), p)
		if !axis.Named {
			s.descend(b, next)
			continue
		}
		b.Run(axis.Name+"="+axis.Label(value), func(b *testing.B) { s.descend(b, next) })
	}
}

// paramOf returns a parameter at its default.
func paramOf(d *params.Decl) result.Param {
	p := result.Param{Name: d.Name, Kind: d.Kind, Text: d.Default, Unit: d.Unit}
	if len(d.Checks) > 0 {
		p.Check = d.Checks[0].Kind
	}
	return p
}

// kernel returns what the benchmark declared, or nil if that is nothing.
func (s *sweep) kernel() *result.Kernel {
	if s.cfg.description == "" && len(s.cfg.params)+len(s.cfg.outputs) == 0 {
		return nil
	}
	k := &result.Kernel{Name: strings.TrimPrefix(s.outer.Name(), "Benchmark"), Description: s.cfg.description}
	for _, d := range s.cfg.params {
		k.Params = append(k.Params, result.DeclaredParam{Param: paramOf(d), About: d.String()})
	}
	for _, o := range s.cfg.outputs {
		k.Outputs = append(k.Outputs, *o)
	}
	return k
}

// list prints what the benchmark declared. No line can be taken for a result.
func (s *sweep) list() {
	fmt.Println(text.Plain(strings.TrimSuffix("Kernel "+s.outer.Name()+": "+s.cfg.description, ": ")))
	for _, d := range s.cfg.params {
		fmt.Println("  parameter", text.Plain(d.String()))
	}
	for _, o := range s.cfg.outputs {
		kind := [...]string{result.Int: "int", result.Uint: "uint", result.Float: "float"}[o.Kind]
		fmt.Println("  output", text.Plain(fmt.Sprintf("%s (%s): %s", o.Name,
			strings.TrimSuffix(fmt.Sprintf("%s%d in %s", kind, 8*o.Size, o.Unit), " in "), o.Description)))
	}
}

// A body closes over the B that Run was given, but in a sweep each point has a B
// of its own. These pass on what is done to the first.

// inherit gives a point the settings of the outer B.
func (s *sweep) inherit(b *testing.B) {
	if b == s.outer {
		return
	}
	if printsAllocs(s.outer) {
		b.ReportAllocs()
	}
	if n := bytesSet(s.outer); n != 0 {
		b.SetBytes(n)
	}
	b.SetParallelism(parallelism(s.outer))
	for unit, value := range reported(s.outer) {
		b.ReportMetric(value, unit)
	}
}

// relay ends a point as its body ended the outer B. failed is whether that had
// failed before, and returned whether the body came back.
func (s *sweep) relay(b *testing.B, failed, returned bool) {
	switch {
	case b == s.outer || b.Failed() || b.Skipped():
	case s.outer.Failed() && (!failed || !returned && !s.outer.Skipped()):
		b.Fail()
	case !returned && s.outer.Skipped():
		b.SkipNow()
	}
}
