package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// leastShare is how much of a change a cause must account for. A reader gains nothing from less.
	leastShare = 0.15
	// clearly is by how many standard errors a sampled cost must have grown. Some ten are looked
	// at for one benchmark, so chance passes this in about one of a hundred.
	clearly = 3
	// luck is how much the odds of a share differ between two processes of one program.
	luck = 0.1
)

// A sample is a stack with its weight.
type sample struct {
	side   result.Side
	frames []frame
	// weight is in samples, or else in what was counted. objects is for allocations.
	weight, objects float64
	waiting         bool
}

func (x *index) sample(side result.Side, s examine.Stack, weight float64) *sample {
	made := &sample{side: side, weight: weight}
	for _, c := range s.Callers {
		made.frames = append(made.frames, x.frame(c))
	}
	return made
}

// own returns the innermost frame of the user's code, which may be the zero frame, and the
// frames that it called.
func (s *sample) own() (frame, []frame) {
	for i, f := range s.frames {
		if f.in != nil {
			return f, s.frames[:i]
		}
	}
	return frame{}, s.frames
}

// site returns the first of those.
func (s *sample) site() frame {
	f, _ := s.own()
	return f
}

// calls reports whether a function on the stack begins with one of some prefixes.
func (s *sample) calls(prefixes ...string) bool { return calls(s.frames, prefixes...) }

func calls(frames []frame, prefixes ...string) bool {
	return slices.ContainsFunc(frames, func(f frame) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(f.Function, prefix) })
	})
}

// A filter chooses samples of both sides.
type filter func(*sample) bool

// A ledger has the cost of one operation on both sides, by stack. A cause claims its samples,
// so that no later one accounts for them again.
type ledger struct {
	of      result.Quantity
	samples []*sample
	// cost is that of one operation, as measured, and weight that of all samples. A profile gives
	// only shares, since the machine may have changed its speed.
	cost, weight [2]float64
	// exact says that nothing was sampled.
	exact bool
	// idle is the share of the new side's time, beyond that of the old, which no sample shows.
	idle float64
	// words returns a cost with its unit.
	words func(float64) string
}

func (l *ledger) add(s *sample) {
	l.samples = append(l.samples, s)
	l.weight[s.side] += s.weight
}

func (l *ledger) claim(chosen filter) { l.samples = slices.DeleteFunc(l.samples, chosen) }

func (l *ledger) change() float64 { return l.cost[result.New] - l.cost[result.Old] }

// costOf returns a sample's part of one operation.
func (l *ledger) costOf(s *sample) float64 { return l.cost[s.side] * s.weight / l.weight[s.side] }

// A growth is how some samples changed. It is positive if they went the way of the whole, which
// for a speed-up is down.
type growth struct {
	value, noise float64
	// share is its part of the whole change.
	share float64
	// parts are its shares of each side, and shift is their difference in standard errors.
	parts [2]float64
	shift float64
}

func (l *ledger) growth(chosen filter) growth {
	var weights [2]float64
	for _, s := range l.samples {
		if chosen(s) {
			weights[s.side] += s.weight
		}
	}
	var g growth
	var variances [2]float64
	for side, n := range l.weight {
		if n > 0 {
			g.parts[side] = weights[side] / n
		}
		if p := (weights[side] + 1) / (n + 2); !l.exact {
			drift := luck * p * (1 - p)
			variances[side] = p*(1-p)/max(n, 1) + drift*drift
		}
	}
	direction := math.Copysign(1, l.change())
	old, now := l.cost[result.Old], l.cost[result.New]
	g.value = direction * (now*g.parts[result.New]*(1-l.idle) - old*g.parts[result.Old])
	g.noise = math.Sqrt(now*now*variances[result.New] + old*old*variances[result.Old])
	g.share = g.value / math.Abs(l.change())
	g.shift = direction * (g.parts[result.New] - g.parts[result.Old]) / math.Sqrt(variances[0]+variances[1])
	// The quicker side may then have too few samples for shares, and no busy machine does so much.
	const manyTimes = 4
	if max(old, now) >= manyTimes*min(old, now) {
		g.shift = math.Inf(1)
	}
	return g
}

// clear reports whether the samples support a growth.
func (g growth) clear() bool { return g.value >= clearly*g.noise }

// holds reports whether a growth is clear, and worth telling.
func (g growth) holds() bool { return g.share >= leastShare && g.clear() }

// stands reports whether it did more than slow down with all else, or is nearly all there is.
func (g growth) stands() bool {
	const nearlyAll = 0.7
	return g.holds() && (g.shifted() || min(g.parts[0], g.parts[1]) >= nearlyAll)
}

// shifted reports whether its share of the whole has moved, which a busy machine does not bring about.
func (g growth) shifted() bool {
	const beyondChance = 2.5
	return g.shift >= beyondChance
}

// A group is the samples that have one key.
type group struct {
	key string
	growth
	has filter
}

// groups divides the samples whose key is not "", and returns the one that grew most first.
func (l *ledger) groups(key func(*sample) string) (all []group) {
	keys := map[*sample]string{}
	distinct := map[string]bool{}
	for _, s := range l.samples {
		if k := key(s); k != "" {
			keys[s] = k
			distinct[k] = true
		}
	}
	for _, k := range slices.Sorted(maps.Keys(distinct)) {
		has := func(s *sample) bool { return keys[s] == k }
		all = append(all, group{k, l.growth(has), has})
	}
	slices.SortStableFunc(all, func(a, b group) int { return cmp.Compare(b.value, a.value) })
	return all
}

// example returns the heaviest of some samples, one of the new side if there is any, or nil.
func (l *ledger) example(chosen filter) (best *sample) {
	for _, s := range l.samples {
		if chosen(s) && (best == nil || cmp.Or(cmp.Compare(s.side, best.side), cmp.Compare(s.weight, best.weight)) > 0) {
			best = s
		}
	}
	return best
}

// hottest returns the line that grew most among some samples, of which at gives the frame to
// look at, and the samples of that line.
func (l *ledger) hottest(chosen filter, at func(*sample) frame) (frame, group) {
	lines := l.groups(func(s *sample) string {
		if f := at(s); chosen(s) && f.in != nil {
			return f.in.key + " " + f.text()
		}
		return ""
	})
	if lines == nil {
		return frame{}, group{has: func(*sample) bool { return false }}
	}
	return at(l.example(lines[0].has)), lines[0]
}

// more returns such words as "12 ns more" for a growth.
func (l *ledger) more(g growth) string {
	amount := l.words(min(g.value, math.Abs(l.change())))
	if l.exact {
		amount = l.words(g.value)
	}
	if l.change() < 0 {
		return amount + " less"
	}
	if number, noun, _ := strings.Cut(amount, " "); l.of == result.Instructions {
		return number + " more " + noun
	}
	return amount + " more"
}
