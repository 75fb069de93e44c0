// Package export writes results for other programs: as benchmark text, or with
// their raw samples as CSV or JSON.
package export

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Format is a value of -format.
type Format string

// The formats.
const (
	Benchfmt Format = "benchfmt"
	CSV      Format = "csv"
	JSON     Format = "json"
)

// A Set is the contents of one input.
type Set struct {
	Label string
	result.Collector
}

// Write writes sets to w.
func Write(w io.Writer, format Format, sets []Set) error {
	switch format {
	case CSV:
		return writeCSV(w, sets)
	case JSON:
		return writeJSON(w, sets)
	}
	return writeText(w, sets)
}

func writeText(w io.Writer, sets []Set) error {
	out := benchtext.NewWriter(w)
	for _, set := range sets {
		for _, u := range set.Units {
			out.Unit(u)
		}
		for _, r := range set.Results {
			out.Result(r)
		}
		for _, p := range set.Problems {
			out.Problem(p)
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// writeCSV writes a line for each reported value and each raw sample.
func writeCSV(w io.Writer, sets []Set) error {
	out := csv.NewWriter(w)
	// A failed write is kept for out.Error.
	write := func(fields ...string) { _ = out.Write(fields) }
	write("input", "pkg", "name", "process", "result", "unit", "kind", "index", "value", "estimate")
	for _, set := range sets {
		for n, r := range set.Results {
			for _, m := range r.Metrics {
				line := func(kind string, index int, value float64) {
					write(text.Cell(set.Label), text.Cell(r.Config.Get(result.KeyPackage)), text.Cell(r.Name),
						strconv.Itoa(r.Process), strconv.Itoa(n), text.Cell(m.Unit), kind, strconv.Itoa(index),
						strconv.FormatFloat(value, 'f', -1, 64), strconv.FormatBool(m.Estimate))
				}
				line("reported", 0, m.Value)
				for i, sample := range m.Samples {
					line("sample", i, sample)
				}
			}
		}
	}
	out.Flush()
	return out.Error()
}
