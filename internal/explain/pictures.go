package explain

import (
	"maps"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
)

// These bound what is recorded with a benchmark.
const (
	// thinnestFlame is the share below which a box would have no room for a letter.
	thinnestFlame = 0.01
	mostFlames    = 200
	mostListings  = 3
	// A longer function is listed only around its hot and its edited lines.
	longestListing, listedAround = 40, 2
	longestLine                  = 200
)

// pictures returns the flame graph of both sides, and the source of the functions that hold
// causes, or else most of the time.
func (c *Case) pictures(causes []result.Cause) (flames []result.Flame, listings []result.Listing) {
	l := c.timeLedger()
	if len(l.samples) == 0 {
		return nil, nil
	}
	flames = l.flames(l.samples, 0, "all")
	var functions []*declaration
	for _, s := range slices.SortedStableFunc(slices.Values(l.samples), func(a, b *sample) int { return int(b.weight - a.weight) }) {
		for _, f := range s.frames {
			isCause := func(cause result.Cause) bool { return cause.Function == f.in.name }
			if s.side == result.New && f.in != nil && !f.in.unseen &&
				(slices.ContainsFunc(causes, isCause) || f == s.site() && functions == nil) {
				functions = result.AppendNew(functions, f.in)
			}
		}
	}
	for _, d := range functions[:min(len(functions), mostListings)] {
		listing := result.Listing{Function: d.name}
		for side, version := range [2]*declaration{d.twin, d} {
			if version != nil {
				listing.Files[side] = c.indexes[side].fileName(version.file)
				listing.Lines[side] = l.listing(version)
			}
		}
		listings = append(listings, listing)
	}
	return flames[:min(len(flames), mostFlames)], listings
}

// path returns the functions of a sample, the outermost first, without the harness around them.
func (s *sample) path() (names []string) {
	for _, f := range slices.Backward(s.frames) {
		if names != nil || !calls([]frame{f}, "runtime.goexit", "testing.") && !IsHarness(f.Function) {
			names = append(names, f.label())
		}
	}
	if s.waiting {
		names = append(names, "(waiting)")
	}
	return names
}

// flames returns the box of some samples whose paths are alike up to a depth, and those above it.
func (l *ledger) flames(samples []*sample, depth int, function string) []result.Flame {
	box := result.Flame{Depth: depth, Function: function}
	callees := map[string][]*sample{}
	for _, s := range samples {
		box.Seconds[s.side] += l.costOf(s)
		if path := s.path(); depth < len(path) {
			callees[path[depth]] = append(callees[path[depth]], s)
		}
	}
	if max(box.Seconds[0], box.Seconds[1]) < thinnestFlame*max(l.cost[0], l.cost[1]) {
		return nil
	}
	all := []result.Flame{box}
	for _, callee := range slices.Sorted(maps.Keys(callees)) {
		all = append(all, l.flames(callees[callee], depth+1, callee)...)
	}
	return all
}

func (l *ledger) listing(d *declaration) (lines []result.SourceLine) {
	seconds := map[int]float64{}
	for _, s := range l.samples {
		if i := slices.IndexFunc(s.frames, func(f frame) bool { return f.in == d }); i >= 0 {
			seconds[s.frames[i].Line] += l.costOf(s)
		}
	}
	for number := d.first; number <= d.last && len(lines) < 2*longestListing; number++ {
		shown := d.last-d.first < longestListing || number == d.first
		for near := number - listedAround; near <= number+listedAround; near++ {
			shown = shown || d.edited[near] || seconds[near] >= 2*thinnestFlame*max(l.cost[0], l.cost[1])
		}
		if text := []rune(d.lines[number-1]); shown {
			lines = append(lines, result.SourceLine{
				Number: number, Text: string(text[:min(len(text), longestLine)]), Seconds: seconds[number], Edited: d.edited[number],
			})
		}
	}
	return lines
}
