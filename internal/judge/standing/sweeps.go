package standing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Processors is the key by which a point's name gives a value of -cpu.
const Processors = "cpu"

// A Sweep is the points whose names differ only in one number.
type Sweep struct {
	// Name has "*" for that number, and Key is the name of its key, or "".
	Name, Key string
	Steps     []Step
}

// A Step is one of those points.
type Step struct {
	// Part is that of the name which has the number.
	Part   string
	Number float64
	Places []Place
}

// Sweeps returns those of a ranking, each in numeric order.
func Sweeps(r *result.Ranking) (all []Sweep) {
	for _, p := range r.Points {
		parts := strings.Split(p.Name, "/")
		for i, part := range parts {
			key, value, named := strings.Cut(part, "=")
			if !named {
				key, value = "", part
			}
			pattern, numbers := text.Numbers(value)
			if pattern != "*" {
				continue
			}
			name := strings.Join(slices.Concat(parts[:i], []string{strings.TrimSuffix(part, value) + "*"}, parts[i+1:]), "/")
			n := slices.IndexFunc(all, func(s Sweep) bool { return s.Name == name })
			if n < 0 {
				n = len(all)
				all = append(all, Sweep{Name: name, Key: key})
			}
			all[n].Steps = append(all[n].Steps, Step{part, numbers[0], Places(p)})
		}
	}
	for _, s := range all {
		slices.SortStableFunc(s.Steps, func(a, b Step) int { return cmp.Compare(a.Number, b.Number) })
	}
	return slices.DeleteFunc(all, func(s Sweep) bool { return len(s.Steps) < 2 })
}

// Variants returns the names of all that a sweep has.
func (s Sweep) Variants() (names []string) {
	for _, step := range s.Steps {
		for _, p := range step.Places {
			names = result.AppendNew(names, p.Name)
		}
	}
	return names
}

// Of returns the place of a variant, and reports whether the step has it.
func (s Step) Of(variant string) (Place, bool) {
	if i := slices.IndexFunc(s.Places, func(p Place) bool { return p.Name == variant }); i >= 0 {
		return s.Places[i], true
	}
	return Place{}, false
}

// Overtakings says where the lead changes. A tie between two clear leads is part of the way.
func (s Sweep) Overtakings() (sentences []string) {
	var leaders []string
	since := s.Steps[0]
	for _, step := range s.Steps {
		var best, kept []string
		for _, p := range step.Places {
			if p.Best {
				best = append(best, p.Name)
			}
		}
		kept = slices.DeleteFunc(slices.Clone(leaders), func(name string) bool { return !slices.Contains(best, name) })
		switch {
		case len(kept) > 0:
			leaders = kept
			if len(best) == len(kept) {
				since = step
			}
			continue
		case leaders != nil:
			verb := "overtakes"
			if len(best) > 1 {
				verb = "overtake"
			}
			sentences = append(sentences, fmt.Sprintf("%s %s %s between %s and %s.",
				text.Some(best, 3), verb, text.Some(leaders, 3), since.Part, step.Part))
		}
		leaders = best
		since = step
	}
	return sentences
}

// Order returns the power of the number by which a variant's time grows, by least squares, and
// reports whether there are enough steps to tell.
func (s Sweep) Order(variant string) (power float64, known bool) {
	// Three sizes over a factor of four show a trend.
	const fewest, leastRange = 3, 4
	var xs, ys []float64
	var meanX, meanY float64
	for _, step := range s.Steps {
		if p, has := step.Of(variant); has && step.Number > 0 && p.Seconds > 0 {
			xs = append(xs, math.Log(step.Number))
			ys = append(ys, math.Log(p.Seconds))
			meanX += xs[len(xs)-1]
			meanY += ys[len(ys)-1]
		}
	}
	if len(xs) < fewest || xs[len(xs)-1]-xs[0] < math.Log(leastRange)-1e-9 {
		return 0, false
	}
	meanX /= float64(len(xs))
	meanY /= float64(len(xs))
	var products, squares float64
	for i, x := range xs {
		products += (x - meanX) * (ys[i] - meanY)
		squares += (x - meanX) * (x - meanX)
	}
	return products / squares, true
}
