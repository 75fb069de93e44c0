package compare

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"

	"github.com/tpbench/tpbench/internal/result"
)

type rowName struct {
	text  string
	order int
}

// matchRows names and orders the rows. If no name is in two columns, they are matched by
// kernel and parameters, without the GOMAXPROCS suffix and letter case. That is how results
// from another machine, or from the C TPBench, differ.
func (b *Builder) matchRows(r *Report, colOf map[benchproc.Key]int) map[benchproc.Key]rowName {
	keys := b.sortedKeys(func(p place) benchproc.Key { return p.row })
	exact := map[benchproc.Key]rowName{}
	for i, key := range keys {
		exact[key] = rowName{key.StringValues(), i}
	}
	if b.opts.Row != Defaults().Row || len(r.Columns) < 2 {
		return exact
	}
	if shared, _ := b.overlap(exact, colOf); shared {
		return exact
	}
	loose := map[benchproc.Key]rowName{}
	first := map[string]rowName{}
	identities := b.identities()
	for i, key := range keys {
		if _, ok := first[identities[key]]; !ok {
			first[identities[key]] = rowName{WithoutProcs(exact[key].text), i}
		}
		loose[key] = first[identities[key]]
	}
	if shared, ambiguous := b.overlap(loose, colOf); !shared || ambiguous {
		return exact
	}
	r.note("No name is the same in two inputs, " +
		"so names were matched without their GOMAXPROCS suffix and letter case, and by their parameters.")
	return loose
}

// A point is a row as a kernel and the values of its parameters.
type point struct {
	row, col benchproc.Key
	values   map[string]string
	// named lists the parameters that its name gives.
	named []string
}

// identities returns a text for each row that is the same where kernel and parameters are.
func (b *Builder) identities() map[benchproc.Key]string {
	recorded := map[string]bool{}
	for _, s := range b.samples {
		for _, p := range s.params {
			recorded[p.Name] = true
		}
	}
	kernels := map[string][]point{}
	seen := map[[2]benchproc.Key]bool{}
	for _, at := range b.places {
		if id := [2]benchproc.Key{at.row, at.col}; !seen[id] {
			kernel, p := pointOf(at, b.samples[at].params, recorded)
			kernels[kernel] = append(kernels[kernel], p)
			seen[id] = true
		}
	}
	identities := map[benchproc.Key]string{}
	for kernel, points := range kernels {
		telling := slices.DeleteFunc(slices.Sorted(maps.Keys(recorded)),
			func(name string) bool { return !tells(name, points) })
		for _, p := range points {
			identities[p.row] = kernel
			for _, name := range telling {
				identities[p.row] += "\n" + p.values[name]
			}
		}
	}
	return identities
}

// pointOf takes the parts that give a recorded parameter out of a row's name.
func pointOf(at place, params []result.Param, recorded map[string]bool) (kernel string, p point) {
	p = point{row: at.row, col: at.col, values: map[string]string{}}
	parts := slices.DeleteFunc(strings.Split(WithoutProcs(at.row.StringValues()), "/"), func(part string) bool {
		name, value, paired := strings.Cut(part, "=")
		if paired = paired && recorded[name]; paired {
			p.values[name] = value
			p.named = append(p.named, name)
		}
		return paired
	})
	for _, param := range params {
		p.values[param.Name] = param.Canonical()
	}
	return strings.ToLower(strings.Join(parts, "/")), p
}

// tells reports whether a parameter must agree for points of a kernel to match: because a
// column sweeps it, or because a name gives it and all have it.
func tells(name string, points []point) bool {
	first := map[benchproc.Key]string{}
	named := false
	everywhere := true
	for _, p := range points {
		value, has := p.values[name]
		if earlier, seen := first[p.col]; seen && earlier != value {
			return true
		}
		first[p.col] = value
		named = named || slices.Contains(p.named, name)
		everywhere = everywhere && has
	}
	return named && everywhere && result.Param{Name: name}.ShapesWork()
}

// overlap reports whether a naming puts two columns in some row, and whether it
// puts two benchmarks of one column in some row.
func (b *Builder) overlap(names map[benchproc.Key]rowName, colOf map[benchproc.Key]int) (shared, ambiguous bool) {
	firstCol := map[int]int{}
	firstKey := map[[2]int]benchproc.Key{}
	for _, at := range b.places {
		row := names[at.row].order
		col := colOf[at.col]
		if _, ok := firstCol[row]; !ok {
			firstCol[row] = col
		}
		if _, ok := firstKey[[2]int{row, col}]; !ok {
			firstKey[[2]int{row, col}] = at.row
		}
		shared = shared || firstCol[row] != col
		ambiguous = ambiguous || firstKey[[2]int{row, col}] != at.row
	}
	return shared, ambiguous
}

// WithoutProcs returns a benchmark's name without its GOMAXPROCS suffix.
func WithoutProcs(name string) string {
	if _, parts := benchfmt.Name(name).Parts(); len(parts) > 0 {
		if last := parts[len(parts)-1]; last[0] == '-' {
			return name[:len(name)-len(last)]
		}
	}
	return name
}
