package render

import (
	"encoding/json"
	"io"
	"math"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
)

// These types are the JSON format, and so a promise: add fields, change none.
// A number that does not exist is absent.

type jsonReport struct {
	Version    int             `json:"version"`
	Confidence float64         `json:"confidence"`
	Columns    []string        `json:"columns"`
	Rows       []jsonRow       `json:"rows"`
	Geomeans   []jsonGeomean   `json:"geomeans"`
	Notes      []string        `json:"notes"`
	Census     []jsonMention   `json:"census,omitempty"`
	Uncovered  []jsonUncovered `json:"uncovered,omitempty"`
}

type jsonUncovered struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	End      int    `json:"end"`
	Function string `json:"function"`
}

type jsonMention struct {
	Package string      `json:"pkg"`
	Name    string      `json:"name"`
	Fate    result.Fate `json:"fate"`
	Reason  string      `json:"reason,omitempty"`
}

type jsonRow struct {
	Package string            `json:"pkg"`
	Name    string            `json:"name"`
	Unit    string            `json:"unit"`
	Better  string            `json:"better,omitempty"`
	Config  map[string]string `json:"config,omitempty"`
	Cells   []jsonCell        `json:"cells"`
	// Processors is how many a benchmark had under ab, whatever its name says.
	Processors int         `json:"processors,omitempty"`
	Causes     []JSONCause `json:"causes,omitempty"`
	// Baseline is what the last cell is compared with, if not the first.
	Baseline *jsonCell        `json:"baseline,omitempty"`
	Status   compare.Presence `json:"status,omitempty"`
	jsonChange
}

type jsonCell struct {
	N        int         `json:"n"`
	Runs     int         `json:"runs,omitempty"`
	Center   *float64    `json:"center,omitempty"`
	Low      *float64    `json:"low,omitempty"`
	High     *float64    `json:"high,omitempty"`
	Estimate bool        `json:"estimate,omitempty"`
	Ranks    []jsonRank  `json:"ranks,omitempty"`
	Warnings []string    `json:"warnings,omitempty"`
	Change   *jsonChange `json:"change,omitempty"`
}

type jsonRank struct {
	Rank   int     `json:"rank"`
	Center float64 `json:"center"`
}

type jsonChange struct {
	Ratio       *float64        `json:"ratio,omitempty"`
	Low         *float64        `json:"low,omitempty"`
	High        *float64        `json:"high,omitempty"`
	P           *float64        `json:"p,omitempty"`
	Significant bool            `json:"significant,omitempty"`
	Verdict     compare.Verdict `json:"verdict,omitempty"`
	Gate        compare.Gate    `json:"gate,omitempty"`
	Limit       string          `json:"limit,omitempty"`
	Warnings    []string        `json:"warnings,omitempty"`
}

type jsonGeomean struct {
	Package string     `json:"pkg"`
	Unit    string     `json:"unit"`
	Rows    int        `json:"rows"`
	Centers []*float64 `json:"centers"`
	Ratio   *float64   `json:"ratio,omitempty"`
	LeftOut []string   `json:"left_out,omitempty"`
}

func writeJSON(w io.Writer, r *compare.Report, opts Options) error {
	out := jsonReport{
		Version:    1,
		Confidence: r.Confidence,
		Columns:    []string{},
		Rows:       []jsonRow{},
		Geomeans:   []jsonGeomean{},
		Notes:      append([]string{}, notes(r)...),
	}
	for _, m := range r.Census {
		out.Census = append(out.Census, jsonMention(m))
	}
	for _, u := range r.Uncovered {
		out.Uncovered = append(out.Uncovered, jsonUncovered(u))
	}
	for _, c := range r.Columns {
		if c.Parts == nil {
			out.Columns = append(out.Columns, c.Label)
		}
		for _, part := range c.Parts {
			out.Columns = append(out.Columns, part.Label)
		}
	}
	for _, t := range r.Tables {
		scale := opts.Units.Scale(t.Unit)
		for _, row := range rowsOf(t, opts) {
			out.Rows = append(out.Rows, newJSONRow(r, t, row, scale))
		}
		if g := t.Geomean(); g.Rows > 0 && !t.Describes() {
			mean := jsonGeomean{
				Package: t.Config.Get(result.KeyPackage),
				Unit:    scale.Name,
				Rows:    g.Rows,
				LeftOut: append(g.Unmatched, g.NotPositive...),
			}
			for _, center := range g.Centers {
				mean.Centers = append(mean.Centers, finite(scale.Convert(center)))
			}
			if last := len(g.Centers) - 1; last > t.Base {
				mean.Ratio = finite(g.Centers[last] / g.Centers[t.Base])
			}
			out.Geomeans = append(out.Geomeans, mean)
		}
	}
	return WriteJSON(w, out)
}

// WriteJSON writes v in the style of all the product's JSON.
func WriteJSON[T any](w io.Writer, v T) error {
	e := json.NewEncoder(w)
	e.SetIndent("", " ")
	return e.Encode(v)
}

func newJSONRow(r *compare.Report, t *compare.Table, row *compare.Row, scale Scale) jsonRow {
	out := jsonRow{Package: row.Package, Name: row.Name, Unit: scale.Name, Config: map[string]string{}}
	out.Processors = row.Processors
	if c := row.Last(); c != nil && c.Significant && !result.IsShift(t.Unit) {
		out.Causes = JSONCauses(row.Explanation.CausesOf(t.Unit))
	}
	if t.Better != result.Neither {
		out.Better = t.Better.String()
	}
	for _, s := range t.Config {
		if s.Value != "" && s.Key != result.KeyPackage {
			out.Config[s.Key] = s.Value
		}
	}
	for col, c := range row.Cells {
		cell := newJSONCell(c, scale)
		parts := r.Columns[col].Parts
		if parts == nil {
			out.Cells = append(out.Cells, cell)
			continue
		}
		out.Baseline = &cell
		for i := range parts {
			var part *compare.Cell
			if c != nil {
				part = c.Parts[i]
			}
			out.Cells = append(out.Cells, newJSONCell(part, scale))
		}
	}
	if last := len(row.Cells) - 1; last > 0 {
		out.Status = row.Presence(last)
		out.Verdict = compare.Inconclusive
		if change := out.Cells[len(out.Cells)-1].Change; change != nil {
			out.jsonChange = *change
		}
	}
	return out
}

func newJSONCell(c *compare.Cell, scale Scale) jsonCell {
	if c == nil {
		return jsonCell{}
	}
	s := c.Summary
	out := jsonCell{
		N: len(c.Values), Runs: c.Processes, Estimate: c.Estimate, Warnings: messages(c.Warnings()),
		Center: finite(scale.Convert(s.Center)), Low: finite(scale.Convert(s.Lo)), High: finite(scale.Convert(s.Hi)),
	}
	for _, r := range c.Ranks() {
		out.Ranks = append(out.Ranks, jsonRank{r.Index, scale.Convert(r.Center)})
	}
	if d := c.Change; d != nil {
		out.Change = &jsonChange{
			Ratio: finite(d.Ratio), Low: finite(d.Low), High: finite(d.High), P: finite(d.Test.P),
			Significant: d.Significant, Verdict: d.Verdict, Gate: d.Gate,
			Limit: d.Limit, Warnings: messages(d.Test.Warnings),
		}
	}
	return out
}

func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func messages(errs []error) []string {
	var all []string
	for _, err := range errs {
		all = append(all, err.Error())
	}
	return all
}
