package render

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/aclements/go-moremath/stats"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/text"
)

// A sheet is CSV in benchstat's layout, to the byte, so that what reads one
// reads the other. Warnings name the spreadsheet cell that they are about.
type sheet struct {
	out     *csv.Writer
	remarks io.Writer
	number  int // of the line being built, from 1
	line    []string
}

func writeCSV(w, remarks io.Writer, r *compare.Report, opts Options) error {
	s := &sheet{out: csv.NewWriter(w), remarks: remarks, number: 1}
	for i, t := range r.Tables {
		if i > 0 {
			s.put("").end()
		}
		for k, setting := range t.Config {
			if i == 0 || setting != r.Tables[i-1].Config[k] {
				s.put(text.Cell(setting.Key + ": " + setting.Value)).end()
			}
		}
		s.table(r, t, opts)
	}
	s.out.Flush()
	return s.out.Error()
}

func (s *sheet) put(fields ...string) *sheet {
	s.line = append(s.line, fields...)
	return s
}

// skipTo pads the line up to the fields of the nth column: two for the first,
// and four for each other.
func (s *sheet) skipTo(n, offset int) *sheet {
	for len(s.line) < max(1, 4*n-1)+offset {
		s.put("")
	}
	return s
}

func (s *sheet) end() {
	_ = s.out.Write(s.line) // Error reports it
	s.line = s.line[:0]
	s.number++
}

// warn reports warnings about the next field.
func (s *sheet) warn(warnings ...error) {
	letters := ""
	for n := len(s.line) + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	for _, w := range warnings {
		fmt.Fprintf(s.remarks, "%s%d: %s\n", letters, s.number, text.Plain(w.Error()))
	}
}

func (s *sheet) table(r *compare.Report, t *compare.Table, opts Options) {
	used := t.UsedColumns()
	scale := opts.Units.Scale(t.Unit)
	for f := range r.Columns[0].Fields {
		for n, col := range used {
			s.skipTo(n, 0).put(text.Cell(r.Columns[col].Fields[f]))
		}
		s.skipTo(len(used), 0).end()
	}
	for n := range used {
		s.skipTo(n, 0).put(text.Cell(scale.Name), "CI")
		if n > 0 {
			s.put("vs base", "P")
		}
	}
	s.end()
	for _, row := range rowsOf(t, opts) {
		s.put(text.Cell(row.Name))
		for n, col := range used {
			if c := row.Cells[col]; c != nil {
				s.skipTo(n, 0).cell(row.Cells[t.Base], c, scale)
			}
		}
		s.end()
	}
	s.put("geomean")
	for n, col := range used {
		s.geomean(t, n, col, scale)
	}
	s.skipTo(len(used), 0).end()
}

func (s *sheet) cell(base, c *compare.Cell, scale Scale) {
	s.warn(c.Warnings()...)
	s.put(fmt.Sprint(scale.Convert(c.Summary.Center)), c.Summary.PctRangeString())
	if c.Change != nil {
		s.warn(c.Change.Test.Warnings...)
		s.put(c.Change.Test.FormatDelta(base.Summary.Center, c.Summary.Center), c.Change.Test.String())
	}
}

// geomean writes benchstat's geomean for the nth column: of all its rows, and
// of the ratios of those that the base has too.
func (s *sheet) geomean(t *compare.Table, n, col int, scale Scale) {
	var centers, ratios []float64
	missing := false
	fromZero := false
	for _, row := range t.Rows {
		c := row.Cells[col]
		if c == nil {
			missing = missing || row.Cells[t.Base] != nil
			continue
		}
		centers = append(centers, c.Summary.Center)
		if c.Change != nil {
			ratios = append(ratios, c.Change.Ratio)
			fromZero = fromZero || math.IsInf(c.Change.Ratio, 0)
		}
	}
	center, ratio := stats.GeoMean(centers), stats.GeoMean(ratios)
	s.skipTo(n, 0)
	if missing {
		s.warn(errors.New("benchmark set differs from baseline; geomeans may not be comparable"))
	}
	if math.IsNaN(center) {
		s.warn(errors.New("summaries must be >0 to compute geomean"))
	}
	if n > 0 && !fromZero && math.IsNaN(ratio) {
		s.warn(errors.New("ratios must be >0 to compute geomean"))
	}
	if !math.IsNaN(center) {
		s.put(fmt.Sprint(scale.Convert(center)))
	}
	switch {
	case n == 0:
	case fromZero || math.IsNaN(ratio):
		s.skipTo(n, 2).put("?")
	default:
		s.skipTo(n, 2).put(fmt.Sprintf("%+.2f%%", 100*(ratio-1)))
	}
}
