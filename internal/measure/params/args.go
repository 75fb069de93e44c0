package params

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// An Arg is what the user said about one parameter.
type Arg struct {
	Name, Spec string
	// Optional marks "name?=value", which no benchmark need declare.
	Optional bool
	Source   result.Source
	// Where is the flag, the variable, or the file and line.
	Where string
}

// Parse reads "name=value,name=[1,2],@file". An item without a name goes on with
// the list before it. A file has the same items, on any number of lines.
func Parse(list, where string, source result.Source) ([]Arg, error) {
	items, err := splitList(list)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", where, err)
	}
	var args []Arg
	continuable := false
	for _, item := range items {
		name, spec, named := strings.Cut(item, "=")
		switch {
		case item == "":
		case item[0] == '@' && source != result.FromFile:
			more, err := parseFile(item[1:])
			if err != nil {
				return nil, err
			}
			args = append(args, more...)
			continuable = false
		case named && item[0] != '"':
			name, optional := strings.CutSuffix(strings.TrimSpace(name), "?")
			args = append(args, Arg{name, strings.TrimSpace(spec), optional, source, where})
			continuable = true
		case continuable:
			args[len(args)-1].Spec += "," + item
		default:
			return nil, fmt.Errorf("%s: %q is not name=value, or @ and a file of those", where, item)
		}
	}
	return args, nil
}

func parseFile(path string) ([]Arg, error) {
	lines, err := text.ReadSettings(path)
	if err != nil {
		return nil, fmt.Errorf("reading parameters (a relative path starts in the package's folder): %w", err)
	}
	var args []Arg
	for _, line := range lines {
		more, err := Parse(line.Text, line.Where, result.FromFile)
		if err != nil {
			return nil, err
		}
		args = append(args, more...)
	}
	return args, nil
}

// CheckNames returns an error if some argument is for none of the parameters.
func CheckNames(args []Arg, declared []*Decl) error {
	var names []string
	for _, d := range declared {
		names = append(names, d.Name)
	}
	slices.Sort(names)
	names = slices.Compact(names)
	for _, a := range args {
		if a.Optional || slices.Contains(names, a.Name) {
			continue
		}
		have := "the package declares none (in a variable outside any function)"
		if names != nil {
			have = "the package's are " + text.List(names)
		}
		return fmt.Errorf("%s: no benchmark has a parameter %q: %s; write %s?= if it is for another package",
			a.Where, a.Name, have, a.Name)
	}
	return nil
}

// An Axis is the values that one parameter takes.
type Axis struct {
	*Decl
	Values []string
	Source result.Source
	// Named says that each value gets a sub-benchmark: all but a lone default do.
	Named bool
}

// Axes returns the axis of each parameter. Of several arguments for one, the
// last counts.
func Axes(args []Arg, declared []*Decl) ([]Axis, error) {
	var axes []Axis
	points := 1
	for _, d := range declared {
		given := Arg{Spec: d.Sweep, Where: "its default"}
		axis := Axis{Decl: d, Values: []string{d.Default}, Named: d.Sweep != ""}
		for _, a := range args {
			if a.Name == d.Name {
				given = a
				axis.Named = true
				axis.Source = a.Source
			}
		}
		err := d.check(d.Default)
		if axis.Named {
			axis.Values, err = d.Values(given.Spec)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w; it takes %s", given.Where, d.Name, err, d.Allowed())
		}
		axes = append(axes, axis)
		points *= len(axis.Values)
		if points > MaxPoints {
			return nil, fmt.Errorf("%s: %w", given.Where, errTooMany)
		}
	}
	return axes, nil
}
