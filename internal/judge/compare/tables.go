package compare

import (
	"maps"
	"slices"

	"golang.org/x/perf/benchproc"

	"github.com/tpbench/tpbench/internal/result"
)

// Report returns the tables, with each cell summarised and none yet compared.
// It uses the Builder up.
func (b *Builder) Report() *Report {
	r := &Report{Confidence: b.opts.Confidence}
	for _, note := range b.skippedNotes() {
		r.note(note)
	}
	cols := b.sortedKeys(func(p place) benchproc.Key { return p.col })
	for _, key := range cols {
		c := &Column{Label: key.StringValues()}
		if c.Label == "" && b.opts.Col == "/gomaxprocs" {
			c.Label = "1" // which a name leaves out
		}
		for _, f := range b.col.FlattenedFields() {
			c.Fields = append(c.Fields, key.Get(f))
		}
		r.Columns = append(r.Columns, c)
	}
	colOf := indexOf(cols)
	aside := b.idleStrays()
	r.Differences = slices.DeleteFunc(b.differences(r.Columns, colOf), func(d Difference) bool { return aside[d.Key] })
	for _, d := range r.Differences {
		aside[d.Key] = true
	}
	tableOf := b.makeTables(r, aside)
	rowOf := b.matchRows(r, colOf)

	type rowID struct {
		table *Table
		order int
	}
	rows := map[rowID]*Row{}
	remainders := map[*Cell][]benchproc.Key{}
	mixed := map[*Cell][]benchproc.Key{}
	for _, at := range b.places {
		s := b.samples[at]
		t := tableOf[at.table]
		name := rowOf[at.row]
		row := rows[rowID{t.table, name.order}]
		if row == nil {
			row = &Row{Name: name.text, Order: name.order, Cells: make([]*Cell, len(cols))}
			rows[rowID{t.table, name.order}] = row
			t.table.Rows = append(t.table.Rows, row)
		}
		if row.Package == "" {
			row.Package = s.of.Package
		}
		cell := &row.Cells[colOf[at.col]]
		if *cell == nil {
			*cell = &Cell{Of: s.of}
		}
		(*cell).take(s, t.factor, !b.ForgetRuns)
		remainders[*cell] = append(remainders[*cell], s.remainder...)
		mixed[*cell] = append(mixed[*cell], at.table)
	}
	for _, t := range r.Tables {
		slices.SortFunc(t.Rows, func(a, b *Row) int { return a.Order - b.Order })
		t.Base = t.UsedColumns()[0]
	}
	r.roundAlike()
	r.eachRow(func(t *Table, row *Row) {
		for _, c := range row.Cells {
			if c != nil {
				c.mixed = variation(remainders[c], mixed[c])
				c.summarize(t, b.opts.Confidence)
			}
		}
	})
	return r
}

// take adds a sample's values to the cell, times factor.
func (c *Cell) take(s *sample, factor float64, keepRuns bool) {
	for i := range s.values {
		s.values[i] *= factor
	}
	c.Processes += len(s.runs)
	s.Grain *= factor
	c.join(s.facts)
	for _, r := range s.ranks {
		if c.byRank == nil {
			c.byRank = map[int][]float64{}
		}
		c.byRank[r.rank] = append(c.byRank[r.rank], r.value*factor)
	}
	if !keepRuns && c.Values == nil {
		c.Values = s.values
		return
	}
	c.Values = append(c.Values, s.values...)
	if !keepRuns {
		return
	}
	start := int32(0)
	c.Runs = slices.Grow(c.Runs, len(s.runs))
	for _, run := range s.runs {
		c.Runs = append(c.Runs, s.values[start:run.end])
		start = run.end
	}
}

// variation returns the keys that the results in one cell differ in.
func variation(remainders, tables []benchproc.Key) []string {
	var names []string
	for _, f := range slices.Concat(benchproc.NonSingularFields(remainders), benchproc.NonSingularFields(tables)) {
		if f.Name != unitField {
			names = append(names, f.Name)
		}
	}
	return names
}

const unitField = ".unit"

// sortedKeys returns one of the three keys of every place, each once, in the
// order that its projection asks for.
func (b *Builder) sortedKeys(of func(place) benchproc.Key) []benchproc.Key {
	seen := map[benchproc.Key]bool{}
	for _, at := range b.places {
		seen[of(at)] = true
	}
	keys := slices.Collect(maps.Keys(seen))
	benchproc.SortKeys(keys)
	return keys
}

func indexOf(keys []benchproc.Key) map[benchproc.Key]int {
	index := make(map[benchproc.Key]int, len(keys))
	for i, key := range keys {
		index[key] = i
	}
	return index
}

// A destination is the table that a key's values go to, and what to multiply
// them by on the way.
type destination struct {
	table  *Table
	factor float64
}

// makeTables gives the report one table for all keys that differ only in the
// spelling of the unit, or in the settings that are set aside.
func (b *Builder) makeTables(r *Report, aside map[string]bool) map[benchproc.Key]destination {
	tables := map[string]*Table{}
	tableOf := map[benchproc.Key]destination{}
	for _, key := range b.sortedKeys(func(p place) benchproc.Key { return p.table }) {
		var config result.Config
		var spelled, id string
		for _, f := range b.table.FlattenedFields() {
			if f.Name == unitField {
				spelled = key.Get(f)
			} else if !aside[f.Name] {
				config = append(config, result.Setting{Key: f.Name, Value: key.Get(f)})
				id += key.Get(f) + "\n"
			}
		}
		base, factor := ToBase(spelled)
		t := tables[id+base]
		if t == nil {
			info := b.units[base]
			t = &Table{Config: config, Unit: spelled, Better: info.Better, Exact: info.Exact}
			if t.Better == result.Neither {
				t.Better = DirectionOf(base)
			}
			tables[id+base] = t
			r.Tables = append(r.Tables, t)
		}
		if factor != 1 || t.Unit != spelled {
			t.Unit = base
		}
		tableOf[key] = destination{t, factor}
	}
	return tableOf
}
