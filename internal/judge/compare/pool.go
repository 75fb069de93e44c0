package compare

import "github.com/tpbench/tpbench/internal/text"

// Pool makes all columns but the last into one, the baseline. There must be two
// at least.
func (r *Report) Pool() {
	last := len(r.Columns) - 1
	if last == 1 {
		return
	}
	label := "base (" + text.Count(last, "input") + ")"
	r.Columns = []*Column{{Fields: []string{label}, Label: label, Parts: r.Columns[:last]}, r.Columns[last]}
	for _, t := range r.Tables {
		t.Base /= last
	}
	r.eachRow(func(t *Table, row *Row) {
		pooled := &Cell{Parts: row.Cells[:last]}
		for _, part := range pooled.Parts {
			if part != nil {
				pooled.Values = append(pooled.Values, part.Values...)
				pooled.Runs = append(pooled.Runs, part.Runs...)
				pooled.Of = part.Of
				pooled.Processes += part.Processes
				pooled.join(part.facts)
				if pooled.mixed == nil {
					pooled.mixed = part.mixed
				}
			}
		}
		row.Cells = []*Cell{nil, row.Cells[last]}
		if len(pooled.Values) > 0 {
			row.Cells[0] = pooled
			pooled.summarize(t, r.Confidence)
		}
	})
}
