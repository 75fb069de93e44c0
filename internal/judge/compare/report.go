// Package compare sorts results into tables, summarises each cell, and says how
// the columns differ.
//
// Its projections, filters and numbers are benchstat's, from benchstat's own
// libraries. It differs in what it is willing to set side by side: results whose
// inputs differ in a key such as cpu, or whose units differ by a factor, are
// compared, and the report names the difference.
package compare

import (
	"iter"
	"maps"
	"slices"

	"golang.org/x/perf/benchmath"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
)

// A Report is a set of tables, with what a reader should know about them.
type Report struct {
	// Columns are those of every table.
	Columns []*Column
	Tables  []*Table
	// Differences are the keys in which the columns differ, and that were set
	// aside in order to compare them.
	Differences []Difference
	// Contrasts are the ways in which compared columns were not measured alike, each once.
	Contrasts   []result.Contrast
	Diagnostics result.Diagnostics
	// Conclusion has the sentences that sum the report up, the chief one first.
	Conclusion []string
	// Terse says that each of those stands on its own line, before the notes. Trailers are
	// lines for a commit's message, which follow them.
	Terse    bool
	Trailers []string
	// Reasons follow the first of those sentences.
	Reasons []Reason
	// Clean says that a change has passed, so that rows in which nothing moved need not be shown.
	Clean bool
	// Census is set where the benchmarks were looked for, and not only read.
	Census result.Census
	// Uncovered is the changed code that no benchmark executed.
	Uncovered []result.Uncovered
	// Confidence is the level of the intervals.
	Confidence float64
}

// A Difference is a key with the values that each column has for it.
type Difference struct {
	Key    string
	Values []string // such as `old.txt has "Xeon"`
	// Known says that every column has a value.
	Known bool
}

// A Table holds one metric for the results that share a configuration.
type Table struct {
	// Config has every key that tables are split by, set or not.
	Config result.Config
	// Unit names the metric. Times are in seconds and sizes in bytes.
	Unit   string
	Better result.Direction
	// Exact says that the metric was declared free of noise.
	Exact bool
	// Base is the column that the others are compared with: the first that has
	// any of the rows.
	Base int
	Rows []*Row
}

// A Column is one result set.
type Column struct {
	// Fields has the column's value for each key that columns are split by.
	Fields []string
	Label  string
	// Parts are the columns that this one was pooled from, if any.
	Parts []*Column
}

// A Row is one benchmark in one table.
type Row struct {
	Package string
	Name    string
	// Order is the benchmark's place among all rows of the report.
	Order int
	// Processors and Confined are those of its result.Trial, if it has one.
	Processors int
	Confined   bool
	// Explanation is that of its trial too, or nil.
	Explanation *result.Explanation
	// Cells has an entry for each column, nil where that lacks the benchmark.
	Cells []*Cell
}

// A Cell is the sample of one benchmark, metric and column.
type Cell struct {
	// Values are sorted.
	Values []float64
	// Runs has the same values in order of arrival, a slice for each process.
	Runs [][]float64
	// Processes counts those, even if they were forgotten.
	Processes int
	// Summary is the centre and its interval.
	Summary benchmath.Summary
	// Of is the benchmark, as its input names it.
	Of result.ID
	facts
	// Parts are the cells that this one was pooled from, if any.
	Parts []*Cell
	// Change compares the cell with that of the table's base column. It is nil
	// in that column, where that lacks the benchmark, and where the two are Barred.
	Change *Change

	byRank map[int][]float64
	mixed  []string // the keys that its results differ in
}

// A Change is the difference between two cells.
type Change struct {
	// Ratio is the new centre over the base's: 1 if both are 0, and infinite if
	// only the base's is.
	Ratio float64
	// Low and High bound Ratio. They are NaN where there is no interval.
	Low, High float64
	// Test has the p-value, the sizes, and any doubts as warnings.
	Test benchmath.Comparison
	// Significant says that the difference is more than noise.
	Significant bool
	Verdict     Verdict
	// Excuse, if set, says why the row is not judged.
	Excuse result.Excuse
	// Gate is set under a limit, and Limit is that limit as the user wrote it.
	Gate  Gate
	Limit string
}

// MaybeWithin reports whether the row has surely got worse, but perhaps by no more than its limit.
func (c *Change) MaybeWithin() bool {
	return c.Significant && c.Verdict == Inconclusive && c.Gate == Pass
}

// A Verdict is the answer for one row.
type Verdict string

// The verdicts.
const (
	Better       Verdict = "better"
	Worse        Verdict = "worse"
	Same         Verdict = "same"
	Inconclusive Verdict = "inconclusive"
)

// A Gate is what a limit made of a change.
type Gate string

// The outcomes under a limit.
const (
	Pass Gate = "pass"
	Warn Gate = "warn"
	Fail Gate = "fail"
	// Accepted is past the usual limit, and within one that the change itself has declared.
	Accepted Gate = "accepted"
)

// Rows lists every row with its table.
func (r *Report) Rows() iter.Seq2[*Table, *Row] {
	return func(yield func(*Table, *Row) bool) {
		for _, t := range r.Tables {
			for _, row := range t.Rows {
				if !yield(t, row) {
					return
				}
			}
		}
	}
}

// Clone returns a copy that can be judged without a change to r. It shares the values.
func (r *Report) Clone() *Report {
	c := *r
	c.Contrasts = slices.Clip(r.Contrasts)
	c.Diagnostics = slices.Clone(r.Diagnostics)
	c.Tables = nil
	for _, t := range r.Tables {
		table := *t
		table.Rows = nil
		for _, row := range t.Rows {
			cells := make([]*Cell, len(row.Cells))
			for i, cell := range row.Cells {
				if cell != nil {
					cells[i] = new(*cell)
				}
			}
			clone := *row
			clone.Cells = cells
			table.Rows = append(table.Rows, &clone)
		}
		c.Tables = append(c.Tables, &table)
	}
	return &c
}

func (r *Report) note(sentence string) { r.Diagnostics.Add(result.Note, sentence) }

// Compared reports whether any two cells were compared.
func (r *Report) Compared() bool {
	for _, row := range r.Rows() {
		for _, c := range row.Cells {
			if c != nil && c.Change != nil {
				return true
			}
		}
	}
	return false
}

// A Rank is the median of one process's place in an MPI job.
type Rank struct {
	Index  int
	Center float64
}

// Ranks returns the cell's ranks in order. It has none outside MPI.
func (c *Cell) Ranks() []Rank {
	var ranks []Rank
	for _, index := range slices.Sorted(maps.Keys(c.byRank)) {
		ranks = append(ranks, Rank{index, infer.Median(c.byRank[index])})
	}
	return ranks
}

// ID returns the row's benchmark.
func (r *Row) ID() result.ID { return result.ID{Package: r.Package, Name: r.Name} }

// Title returns its name for a reader. If it had one processor whatever GOMAXPROCS was,
// the suffix says so.
func (r *Row) Title() string {
	if r.Confined {
		return WithoutProcs(r.Name) + "-1"
	}
	return r.Name
}

// Last returns the change of the row's last column, or nil.
func (r *Row) Last() *Change {
	if last := r.Cells[len(r.Cells)-1]; last != nil {
		return last.Change
	}
	return nil
}

// Describes reports whether the metric is about the measurement and not about
// the code.
func (t *Table) Describes() bool {
	return t.Better == result.Neither && result.Describes(t.Unit)
}

// A Reason says why some benchmarks changed.
type Reason struct {
	// Heading is a sentence that names them. It ends in a colon if there are Causes.
	Heading string
	Causes  []result.Cause
	// Row is one of the first of them, and Worse says that it is over a limit.
	Row   *Row
	Worse bool
}
