package compare

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// differences finds the keys that would put two columns in different tables,
// and so keep them from being compared. A -table of the user's own stands.
func (b *Builder) differences(columns []*Column, colOf map[benchproc.Key]int) []Difference {
	if b.opts.Table != Defaults().Table || len(columns) < 2 {
		return nil
	}
	tables := make([]map[benchproc.Key]bool, len(columns))
	for i := range tables {
		tables[i] = map[benchproc.Key]bool{}
	}
	for _, at := range b.places {
		tables[colOf[at.col]][at.table] = true
	}
	var found []Difference
	for _, f := range b.table.FlattenedFields() {
		values := make([][]string, len(columns))
		for i := range columns {
			values[i] = valuesOf(f, tables[i])
		}
		if f.Name == unitField || !separates(f.Name, values) {
			continue
		}
		d := Difference{Key: f.Name}
		for i, c := range columns {
			d.Values = append(d.Values, c.Label+" has "+quoteSome(values[i]))
		}
		found = append(found, d)
	}
	return found
}

// valuesOf returns the values that a field is set to in some keys, sorted.
func valuesOf(f *benchproc.Field, keys map[benchproc.Key]bool) []string {
	values := map[string]bool{}
	for key := range keys {
		values[key.Get(f)] = true
	}
	delete(values, "")
	return slices.Sorted(maps.Keys(values))
}

// separates reports whether some column has none of the first column's values.
// Packages name benchmarks, so they are set aside only where one side does not
// say, and the other has just one.
func separates(key string, values [][]string) bool {
	if key == result.KeyPackage {
		return slices.ContainsFunc(values, func(v []string) bool { return len(v) == 0 }) &&
			len(slices.Compact(slices.Concat(values...))) == 1
	}
	return slices.ContainsFunc(values[1:], func(other []string) bool {
		shared := slices.ContainsFunc(other, func(v string) bool {
			_, found := slices.BinarySearch(values[0], v)
			return found
		})
		return !shared && len(other)+len(values[0]) > 0
	})
}

func quoteSome(values []string) string {
	if len(values) == 0 {
		return "none"
	}
	quoted := make([]string, len(values))
	for i, v := range values {
		quoted[i] = strconv.Quote(v)
	}
	return text.Some(quoted, 3)
}

// String names the difference in a sentence.
func (d Difference) String() string {
	return fmt.Sprintf("The inputs differ in %s: %s.", d.Key, strings.Join(d.Values, "; "))
}

type rowName struct {
	text  string
	order int
}

// matchRows names and orders the rows. If no name is in two columns, names are
// matched without the GOMAXPROCS suffix and letter case, which is how results
// from another machine, or from the C TPBench, differ.
func (b *Builder) matchRows(r *Report, colOf map[benchproc.Key]int) map[benchproc.Key]rowName {
	keys := b.sortedKeys(func(p place) benchproc.Key { return p.row })
	exact, loose := map[benchproc.Key]rowName{}, map[benchproc.Key]rowName{}
	first := map[string]rowName{}
	for i, key := range keys {
		exact[key] = rowName{key.StringValues(), i}
		bare := WithoutProcs(exact[key].text)
		if _, ok := first[strings.ToLower(bare)]; !ok {
			first[strings.ToLower(bare)] = rowName{bare, i}
		}
		loose[key] = first[strings.ToLower(bare)]
	}
	if b.opts.Row != Defaults().Row || len(r.Columns) < 2 {
		return exact
	}
	if shared, _ := b.overlap(exact, colOf); shared {
		return exact
	}
	if shared, ambiguous := b.overlap(loose, colOf); !shared || ambiguous {
		return exact
	}
	r.Notes = append(r.Notes, "No name is the same in two inputs, so names were matched without their GOMAXPROCS suffix and letter case.")
	return loose
}

// overlap reports whether a naming puts two columns in some row, and whether it
// puts two benchmarks of one column in some row.
func (b *Builder) overlap(names map[benchproc.Key]rowName, colOf map[benchproc.Key]int) (shared, ambiguous bool) {
	firstCol := map[int]int{}
	firstKey := map[[2]int]benchproc.Key{}
	for _, at := range b.places {
		row, col := names[at.row].order, colOf[at.col]
		if _, ok := firstCol[row]; !ok {
			firstCol[row] = col
		}
		if _, ok := firstKey[[2]int{row, col}]; !ok {
			firstKey[[2]int{row, col}] = at.row
		}
		shared, ambiguous = shared || firstCol[row] != col, ambiguous || firstKey[[2]int{row, col}] != at.row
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
