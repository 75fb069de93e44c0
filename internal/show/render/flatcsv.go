package render

import (
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// flatHead is a promise, as the JSON is: add columns at the end, and change none.
const flatHead = "pkg name config unit better base input base_value value base_n n " +
	"change_percent low_percent high_percent p verdict gate limit status estimate"

// writeFlatCSV writes one record for each benchmark, metric, and input that is not the base.
func writeFlatCSV(w io.Writer, r *compare.Report, opts Options) error {
	list := List[*compare.Row]{Head: strings.Fields(flatHead)}
	for _, t := range r.Tables {
		var config []string
		for _, s := range t.Config {
			if s.Value != "" && s.Key != result.KeyPackage {
				config = append(config, s.Key+": "+s.Value)
			}
		}
		scale := opts.Units.Scale(t.Unit)
		base := t.Base
		if base == len(r.Columns)-1 {
			base = 0 // only the last input has this metric
		}
		for _, row := range rowsOf(t, opts) {
			for col := min(base+1, len(r.Columns)-1); col < len(r.Columns); col++ {
				record := map[string]string{
					"pkg": row.Package, "name": row.Name, "config": strings.Join(config, "; "), "unit": scale.Name,
					"input": r.Columns[col].Label, "status": string(row.Presence(col)), "estimate": "false",
				}
				if t.Better != result.Neither {
					record["better"] = t.Better.String()
				}
				flatCell(record, "", row.Cells[col], scale)
				if col > base {
					record["base"] = r.Columns[base].Label
					flatCell(record, "base_", row.Cells[base], scale)
				}
				if cell := row.Cells[col]; cell != nil && cell.Change != nil && !t.Describes() {
					flatChange(record, cell.Change)
				}
				list.Add(row, mapped(list.Head, func(column string) string { return record[column] })...)
			}
		}
	}
	return list.Write(w, CSV)
}

func flatCell(record map[string]string, prefix string, c *compare.Cell, scale Scale) {
	record[prefix+"n"] = "0"
	if c != nil {
		record[prefix+"value"] = flatNumber(scale.Convert(c.Summary.Center))
		record[prefix+"n"] = strconv.Itoa(len(c.Values))
		if c.Estimate {
			record["estimate"] = "true"
		}
	}
}

func flatChange(record map[string]string, c *compare.Change) {
	ratios := map[string]float64{"change_percent": c.Ratio, "low_percent": c.Low, "high_percent": c.High}
	for column, ratio := range ratios {
		record[column] = flatNumber(100 * (ratio - 1))
	}
	record["p"] = flatNumber(c.Test.P)
	record["verdict"] = string(c.Verdict)
	record["gate"] = string(c.Gate)
	record["limit"] = c.Limit
}

// flatNumber leaves a number that does not exist empty.
func flatNumber(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 12, 64)
}
