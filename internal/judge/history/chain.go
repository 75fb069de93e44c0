package history

import (
	"cmp"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// ChainMachine stands where a series of single runs names its machine.
const ChainMachine = "any, chained from pairs"

// stepSizes are the sizes from which a step of a chain is looked for. Code that has only
// moved often changes by less than the first. A comparison stops as soon as it is sure by
// itself, which is seldom sure enough among hundreds. But noise can make a large step in
// few of them, so large steps are also judged apart, where only those few compete.
var stepSizes = [...]float64{0.01, 0.03}

// A chain is the comparisons of one metric of one benchmark, oldest first. Both sides of
// each ran on one machine, so its ratio holds whatever that machine's speed was.
type chain struct {
	id     result.ID
	table  *compare.Table
	links  []link
	latest float64 // as it was measured
}

// A link is the logarithm of one ratio.
type link struct {
	from, to *Stop
	step     float64
	spread   spread
	p        float64
}

// A spread has the squares of how far an interval reaches each way, which add up along a chain.
type spread struct{ below, above float64 }

func (s spread) plus(t spread) spread { return spread{s.below + t.below, s.above + t.above} }

// apart returns the spread of a difference between two sums, of which one contains the other.
func (s spread) apart(t spread) spread {
	return spread{math.Abs(s.above - t.above), math.Abs(s.below - t.below)}
}

func (s spread) wider() float64 { return max(s.below, s.above) }

// around returns the bounds of a value.
func (s spread) around(v float64) (low, high float64) {
	return v / math.Exp(math.Sqrt(s.below)), v * math.Exp(math.Sqrt(s.above))
}

// AddComparison takes in that of two commits, which is newer than those before it.
func (h *History) AddComparison(from, to *Stop, c *result.Comparison) {
	// A chain has every metric, and adds up intervals of one level.
	all := *c
	defaults := compare.Defaults()
	all.Terms = result.Terms{Filter: defaults.Filter, Alpha: defaults.Alpha, Confidence: defaults.Confidence}
	all.Trials = slices.DeleteFunc(slices.Clone(c.Trials), func(t result.Trial) bool {
		return h.Wanted != nil && !h.Wanted(t.Launches[0].Results[result.New])
	})
	v, _ := verdict.Paired(&all) // the terms are well formed
	h.addLinks(from, to, v.Report)
}

func (h *History) addLinks(from, to *Stop, r *compare.Report) {
	if h.byRow == nil {
		h.byRow = map[seriesID]*chain{}
	}
	for t, row := range r.Rows() {
		c := row.Last()
		if c == nil || c.Excuse != "" || t.Describes() || !(c.Low > 0) ||
			math.IsInf(c.High, 0) || row.Cells[0].Summary.Center <= 0 {
			continue
		}
		// Runners differ in their number of CPUs too.
		id := seriesID{pkg: row.Package, name: compare.WithoutProcs(row.Name), unit: t.Unit}
		if h.byRow[id] == nil {
			h.byRow[id] = &chain{
				id:    result.ID{Package: id.pkg, Name: id.name},
				table: &compare.Table{Unit: t.Unit, Better: t.Better},
			}
			h.chains = append(h.chains, h.byRow[id])
		}
		below, above := math.Log(c.Ratio/c.Low), math.Log(c.High/c.Ratio)
		h.byRow[id].add(link{from, to, math.Log(c.Ratio), spread{below * below, above * above}, c.Test.P})
		h.byRow[id].latest = row.Cells[1].Summary.Center
	}
}

// add appends a link. Of two that end at one commit, the more precise stays.
func (c *chain) add(l link) {
	i := slices.IndexFunc(c.links, func(old link) bool { return old.to.Commit == l.to.Commit })
	if i < 0 {
		c.links = append(c.links, l)
	} else if l.spread.wider() <= c.links[i].spread.wider() {
		c.links[i] = l
	}
}

// A level is where a chain stands at a commit.
type level struct {
	log    float64
	spread spread
	// move leads here from the level before.
	move link
}

// levels returns that of the first base, and one for each link. A base that is not in the
// chain is taken to be where the chain last stood, since pr skips what has not changed.
func (c *chain) levels() []level {
	levels := []level{{move: link{to: c.links[0].from}}}
	for _, l := range c.links {
		last := len(levels) - 1
		base := slices.IndexFunc(levels, func(v level) bool { return v.move.to.Commit == l.from.Commit })
		if base < 0 {
			base = last
		}
		next := level{levels[base].log + l.step, levels[base].spread.plus(l.spread), l}
		if base != last { // so the step from the last is a difference of two measurements
			next.move.from = levels[last].move.to
			next.move.step = next.log - levels[last].log
			next.move.spread = l.spread.plus(levels[last].spread.apart(levels[base].spread))
			next.move.p = noiseOf(next.move.spread).P(next.move.step)
		}
		levels = append(levels, next)
	}
	return levels
}

func noiseOf(s spread) infer.Noise {
	const freedom = 10 // about that of one comparison, which has up to ten layouts
	if s.wider() == 0 {
		return infer.None
	}
	return infer.Student(math.Sqrt(s.wider())/infer.Student(1, freedom).Reach(compare.Defaults().Confidence), freedom)
}

// stepsAmong returns a test of whether a move is more than noise among all of them.
func stepsAmong(moves []link) func(link) bool {
	var thresholds [len(stepSizes)]float64
	for i, size := range stepSizes {
		var questions []infer.Question
		for _, m := range moves {
			if m.spread.wider() > 0 {
				questions = append(questions,
					infer.Question{P: m.p, Counts: math.Abs(m.step) >= size, Chance: noiseOf(m.spread).P(size)})
			}
		}
		thresholds[i] = max(infer.Threshold(questions, compare.Defaults().Alpha/float64(len(stepSizes))), 0)
	}
	return func(m link) bool {
		for i, size := range stepSizes {
			if math.Abs(m.step) >= size && m.p <= thresholds[i] {
				return true
			}
		}
		return false
	}
}

// chained returns a series for each chain, whose last value is as it was measured.
func (h *History) chained() (all []*Series) {
	var moves []link
	levels := make([][]level, len(h.chains))
	for i, c := range h.chains {
		levels[i] = c.levels()
		for _, v := range levels[i][1:] {
			moves = append(moves, v.move)
		}
	}
	isStep := stepsAmong(moves)
	for i, c := range h.chains {
		all = append(all, c.series(levels[i], isStep))
	}
	// The metrics of a benchmark stay in the order of its line.
	slices.SortStableFunc(all, func(a, b *Series) int {
		return cmp.Or(cmp.Compare(a.Package, b.Package), cmp.Compare(a.Name, b.Name))
	})
	return all
}

func (c *chain) series(levels []level, isStep func(link) bool) *Series {
	s := &Series{
		Machine: ChainMachine,
		Package: c.id.Package,
		Name:    c.id.Name,
		Unit:    c.table.Unit,
		Chained: true,
		Changes: []Change{},
	}
	first := c.latest / math.Exp(levels[len(levels)-1].log)
	hidden := stepSizes[len(stepSizes)-1]
	for n, v := range levels {
		value := first * math.Exp(v.log)
		low, high := v.spread.around(value)
		s.Points = append(s.Points, Point{Stop: v.move.to, Value: value, Low: low, High: high})
		if n == 0 {
			continue
		}
		m := v.move
		change := Change{
			Index: n, After: m.from, At: m.to, From: s.Points[n-1].Value, To: value, Verdict: compare.Inconclusive,
			Ratio: math.Exp(m.step),
		}
		change.Low, change.High = m.spread.around(change.Ratio)
		if isStep(m) {
			change.Verdict = c.table.Judge(change.From, value)
			s.Changes = append(s.Changes, change)
		} else if furthest := max(-math.Log(change.Low), math.Log(change.High)); furthest > hidden {
			s.Doubt = &change
			hidden = furthest
		}
	}
	return s
}
