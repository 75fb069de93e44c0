package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
)

// A reason is why some benchmarks changed, with where the first spends its time.
type reason struct {
	Heading  string
	Causes   []string
	Flames   []flame
	Rows     int
	Listings []listing
}

// A flame is a box of a flame graph. Left and Width are in percent, and Heat from 0 to 100.
type flame struct {
	Depth             int
	Left, Width, Heat float64
	Kind              kind
	Function, Title   string
}

// A listing is one side of a function.
type listing struct {
	Title string
	Lines []sourceLine
}

type sourceLine struct {
	Number     int
	Text, Time string
	Heat       float64
	Edited     bool
}

func (p *writer) reasons() (all []reason) {
	for _, r := range p.report.Reasons {
		shown := reason{Heading: strings.TrimSuffix(r.Heading, ":")}
		for _, c := range r.Causes {
			shown.Causes = append(shown.Causes, render.Cause(c))
		}
		if e := r.Row.Explanation; len(e.Flame) > 0 {
			shown.Flames, shown.Rows = p.flames(e.Flame)
			shown.Listings = p.listings(e.Listings, max(e.Flame[0].Seconds[result.Old], e.Flame[0].Seconds[result.New]))
		}
		all = append(all, shown)
	}
	return all
}

func (p *writer) seconds(s float64) string { return p.units.Scale("sec/op").Format(s) }

// flames lays out a graph as wide as the slower side. A box's colour is its share of the change.
func (p *writer) flames(all []result.Flame) (boxes []flame, rows int) {
	whole := all[0].Seconds
	slower := result.New
	if whole[result.Old] > whole[result.New] {
		slower = result.Old
	}
	change := math.Abs(whole[result.New] - whole[result.Old])
	next := map[int]float64{} // where the next box of each depth begins
	for _, f := range all {
		box := flame{Depth: f.Depth, Left: next[f.Depth], Width: 100 * f.Seconds[slower] / whole[slower], Function: f.Function}
		next[f.Depth+1] = box.Left
		next[f.Depth] += box.Width
		grown := f.Seconds[result.New] - f.Seconds[result.Old]
		box.Heat = 100 * min(math.Abs(grown)/change, 1)
		box.Kind = worse
		if grown < 0 {
			box.Kind = better
		}
		box.Title = fmt.Sprintf("%s: %s, then %s", f.Function, p.seconds(f.Seconds[result.Old]), p.seconds(f.Seconds[result.New]))
		if box.Width > 0 && change > 0 {
			boxes = append(boxes, box)
			rows = max(rows, f.Depth+1)
		}
	}
	return boxes, rows
}

// listings returns each function's old side and then its new, of an operation that takes so long.
func (p *writer) listings(all []result.Listing, whole float64) (sides []listing) {
	for _, l := range all {
		for side, lines := range l.Lines {
			shown := listing{Title: fmt.Sprintf("%s in %s, %s", l.Function, p.Columns[side].Label, l.Files[side])}
			if lines == nil {
				shown.Title = l.Function + " is not in " + p.Columns[side].Label
			}
			for _, line := range lines {
				row := sourceLine{Number: line.Number, Text: strings.ReplaceAll(line.Text, "\t", "    "), Edited: line.Edited}
				if line.Seconds > 0 {
					row.Time = p.seconds(line.Seconds)
					row.Heat = 100 * line.Seconds / whole
				}
				shown.Lines = append(shown.Lines, row)
			}
			sides = append(sides, shown)
		}
	}
	return sides
}
