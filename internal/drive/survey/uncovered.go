package survey

import (
	"cmp"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/drive/survey/place"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// A Coverage is what is known of the changed code that the benchmarks of one package execute.
type Coverage struct {
	Subject *change.Subject
	// Names has each benchmark or function that counts, whether it was surveyed or not.
	Names  []string
	Report Report
}

// misses reports whether none of the benchmarks executes a place, for certain.
func (c Coverage) misses(p *place.Place) bool {
	holds := func(site reach.Site) bool { return site.Path == p.Path && site.Line <= p.Line && p.Line <= site.End }
	missed := slices.Contains(c.Report.missed[p.Path], p.Line)
	return !slices.ContainsFunc(c.Names, func(name string) bool {
		effect, compared := c.Subject.Change.Effects[testbin.Function(name)]
		if !compared || effect.Anywhere {
			return true
		}
		return slices.ContainsFunc(effect.Functions, holds) && (!missed || !c.Report.thorough[name])
	})
}

// Uncovered returns the changed lines of a repository's functions that are known to be
// executed by no benchmark.
func Uncovered(diff *treediff.Diff, packages []Coverage) (all []result.Uncovered) {
	for _, d := range reach.Edited(diff) {
		places, err := place.Chart([]reach.Declaration{d})
		if err != nil {
			continue // nothing is known of it
		}
		file, _ := diff.Name(result.New, d.Sites[result.New].Path)
		missed := func(p *place.Place) bool {
			return !slices.ContainsFunc(packages, func(c Coverage) bool { return !c.misses(p) })
		}
		for _, lines := range ranges(places, missed) {
			all = append(all, result.Uncovered{File: file, Line: lines[0], End: lines[1], Function: d.Name})
		}
	}
	slices.SortStableFunc(all, func(a, b result.Uncovered) int { return cmp.Compare(a.File, b.File) })
	return all
}

// ranges returns the first and the last line of each run of changed places that were missed.
func ranges(places *place.Map, missed func(*place.Place) bool) (all [][2]int) {
	// Where statements were only taken out, those beside them stand for the change.
	anyNew := slices.ContainsFunc(places.Places, func(p *place.Place) bool { return p.New })
	var lines, starts, others []int
	for _, p := range places.Places {
		if changed := p.New || !anyNew && p.Cause == place.Edited; changed && missed(p) {
			lines = append(lines, p.Line)
			lines = append(lines, places.Lines(p)...)
			starts = append(starts, p.Line)
		} else {
			others = append(others, places.Lines(p)...)
		}
	}
	slices.Sort(lines)
	open := false
	for i, line := range lines {
		if open && slices.ContainsFunc(others, func(other int) bool { return lines[i-1] < other && other < line }) {
			open = false
		}
		switch {
		case open:
			all[len(all)-1][1] = line
		case slices.Contains(starts, line): // a closing brace alone says nothing
			all = append(all, [2]int{line, line})
			open = true
		}
	}
	return all
}
