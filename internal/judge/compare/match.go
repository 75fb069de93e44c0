package compare

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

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
		d := Difference{Key: f.Name, Known: !slices.ContainsFunc(values, func(v []string) bool { return len(v) == 0 })}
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
