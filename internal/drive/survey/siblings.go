package survey

import (
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// What a sibling leaves behind is mostly there after a few thousand operations, so
// siblings run briefly, and only as many as fit an allowance, the nearest first.
const (
	// ownAllowance is for those in the same function, which share its variables. It has
	// room for one at full length, as in a binary without the hooks.
	ownAllowance = 1500 * time.Millisecond
	// otherAllowance is for other functions, which share only those of the package.
	otherAllowance = 100 * time.Millisecond
	// briefTotal is divided among the siblings for their loops. None gets less than briefest.
	briefTotal = 40 * time.Millisecond
	briefest   = time.Millisecond
	// leastCost is what the calls of a benchmark take, with a collection before each.
	leastCost = 3 * time.Millisecond
	// siblingPatience is the time after which a sibling of unknown cost is given up.
	siblingPatience = 2 * ownAllowance
)

// A Sibling is a benchmark, or a function whose benchmarks are not known.
type Sibling struct {
	Name string
	// Pattern selects it, and FirstCall is the time of one call with its set-up, or 0.
	Pattern   string
	FirstCall time.Duration
}

// Siblings are the benchmarks of one package that the user has selected, and both sides have.
type Siblings struct {
	all  []Sibling
	skip string
	// cost is what each takes beside its loop.
	cost map[string]time.Duration
}

// NewSiblings takes them in go test's order, with the value of -skip. Unless the binaries
// have the hooks, none can run briefly.
func NewSiblings(all []Sibling, skip string, hooked bool) *Siblings {
	s := &Siblings{all: all, skip: skip, cost: map[string]time.Duration{}}
	for _, sibling := range all {
		s.cost[sibling.Name] = max(sibling.FirstCall, leastCost)
		if !hooked {
			s.cost[sibling.Name] += time.Duration(overshoot * float64(GoTestLength))
		}
	}
	return s
}

// before returns the call of a benchmark after its siblings.
func (s *Siblings) before(name string) testbin.Call {
	call := testbin.Call{Name: name, Skip: s.skip, SiblingPatience: siblingPatience}
	place := slices.IndexFunc(s.all, func(sibling Sibling) bool { return sibling.Name == name })
	own, other := ownAllowance, otherAllowance
	for _, sibling := range slices.Backward(s.all[:max(place, 0)]) {
		left := &other
		if testbin.Function(sibling.Name) == testbin.Function(name) {
			left = &own
		}
		if cost := s.cost[sibling.Name]; cost <= *left {
			*left -= cost
			call.Siblings = append(call.Siblings, sibling.Pattern)
		}
	}
	call.Brief = max(briefTotal/time.Duration(max(len(call.Siblings), 1)), briefest)
	return call
}

// learn takes the times of benchmarks whose loops were asked to run for so long.
func (s *Siblings) learn(took map[string]time.Duration, brief time.Duration) {
	sums := map[string]time.Duration{}
	for name, t := range took {
		sums[s.holder(name)] += max(t-2*brief, leastCost) // the calls before the last may add as much again
	}
	for name, sum := range sums {
		s.cost[name] = max(s.cost[name], sum)
	}
}

// holder returns the sibling that a benchmark is, or else its function.
func (s *Siblings) holder(name string) string {
	if slices.ContainsFunc(s.all, func(sibling Sibling) bool { return sibling.Name == name }) {
		return name
	}
	return testbin.Function(name)
}

// drop leaves out a sibling that failed or was slow, and reports whether it had not been.
// It keeps its place, since it may yet be measured itself.
func (s *Siblings) drop(name string) bool {
	const tooMuch = 2 * ownAllowance
	name = s.holder(name)
	cost, known := s.cost[name]
	s.cost[name] = tooMuch
	return known && cost < tooMuch
}
