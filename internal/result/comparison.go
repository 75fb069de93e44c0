package result

import "slices"

// A Side is the place of a contender in a comparison.
type Side int

// The sides of a comparison of two versions.
const (
	Old Side = iota
	New
)

// Sides has both, in order.
var Sides = [2]Side{Old, New}

// Other returns the opposite of Old or New.
func (s Side) Other() Side { return 1 - s }

// String returns "old" or "new".
func (s Side) String() string {
	if s == Old {
		return "old"
	}
	return "new"
}

// A Comparison is all that was measured and noticed when contenders took turns,
// before it is judged. It is recorded, and judging it again gives the same verdict.
type Comparison struct {
	Findings
	Contenders []Contender // by Side
	Trials     []Trial
	Terms      Terms
	Units      []UnitInfo
	// Uncovered is, in a shard, what the benchmarks of that shard did not execute.
	Uncovered []Uncovered

	// Shard says which part of the benchmarks this is. Sources and Plan are digests
	// of the uncommitted changes, and of which shard has which benchmark. Plan is ""
	// if this one did not get to list them all.
	Shard         Shard
	Sources, Plan string
}

// Findings are what a stage has to tell beside its result.
type Findings struct {
	Census      Census
	Diagnostics Diagnostics
	// Incomplete says that a regression may hide in a benchmark that was not judged.
	Incomplete bool
}

// Merge takes in those of another stage or shard. What both have is kept once.
func (f *Findings) Merge(more Findings) {
	f.Census = AppendNew(f.Census, more.Census...)
	f.Diagnostics.Merge(more.Diagnostics...)
	f.Incomplete = f.Incomplete || more.Incomplete
}

// A Contender is one of the things compared.
type Contender struct {
	Label string
	Run   Run
	// Lone has the results of the benchmarks that the others lack.
	Lone []*Result
}

// A Trial is the measurement of one benchmark.
type Trial struct {
	// Order is its place among the trials of all shards.
	Order    int
	Launches []Launch
	// Share is the part of the chance of error that its last look may use. The earlier
	// looks, at which it might have stopped, have spent the rest.
	Share float64
	// Edited says that the contenders ran different benchmark code or test data, and
	// Excuse why that must not fail it, if it must not.
	Edited bool
	Excuse Excuse
	// Unchecked says that a change affects it, and that it was measured only in short calls.
	Unchecked bool
	// Suspects are the changed declarations that the benchmark can reach.
	Suspects []string
	// Explanation is nil unless the benchmark was examined.
	Explanation *Explanation
	Shifts      []Shift
}

// A Launch is one measurement of each contender, made under the same conditions.
type Launch struct {
	// Layout is the same in launches that share their luck, as those of one link do.
	Layout int
	// Processors is how many each contender had, or 0 if that is not known or not the same for
	// all. Confined says that it was one, though the name ends in a higher GOMAXPROCS.
	Processors int
	Confined   bool
	// Results are by Side. They all have one name and one Config.
	Results []*Result
}

// ID returns the benchmark of a trial that has a launch.
func (t *Trial) ID() ID { return t.Launches[0].Results[New].ID() }

// Processors returns how many most of its launches had, or 0 if that is not known.
func (t *Trial) Processors() int {
	var counts []int
	for _, l := range t.Launches {
		counts = append(counts, l.Processors)
	}
	if len(counts) == 0 {
		return 0
	}
	slices.Sort(counts)
	return counts[len(counts)/2]
}

// Confined reports whether most of its launches were.
func (t *Trial) Confined() bool {
	return t.Processors() == 1 && slices.ContainsFunc(t.Launches, func(l Launch) bool { return l.Confined })
}

// ByLayout returns the launches, those of one layout together.
func (t *Trial) ByLayout() []Launch {
	return slices.SortedStableFunc(slices.Values(t.Launches), func(a, b Launch) int { return a.Layout - b.Layout })
}

// Results returns those of one side in the order of ByLayout. Each is a copy,
// which has its layout for its Process.
func (t *Trial) Results(side Side) (results []*Result) {
	for _, l := range t.ByLayout() {
		r := l.Results[side].Clone()
		r.Process = l.Layout
		results = append(results, r)
	}
	return results
}

// Results returns those of all trials, and then the lone ones.
func (c *Comparison) Results(side Side) (results []*Result) {
	for _, t := range c.Trials {
		results = append(results, t.Results(side)...)
	}
	return append(results, c.Contenders[side].Lone...)
}

// An Excuse says why a benchmark that was compared is not judged.
type Excuse string

// The excuses.
const (
	// OnlyTestsChanged is for a benchmark whose sides differ in nothing but its own code or data.
	OnlyTestsChanged Excuse = "only tests changed"
	// NoCommonTests is for an edited benchmark of which no one version runs on both sides.
	NoCommonTests Excuse = "no common tests"
	// Disputed is for a change that go test did not show, in too few runs to overrule it.
	Disputed Excuse = "disputed by go test"
	// TestsDiffer is one of the first two, in a record that does not say which.
	TestsDiffer Excuse = "tests differ"
)

// Terms are those under which a comparison is judged.
type Terms struct {
	// Filter, Alpha and Confidence mean what benchstat's flags of those names mean.
	Filter            string
	Alpha, Confidence float64
	Rules             []Rule
	// Review says that a change is on trial, so that it is no error if there was
	// nothing to compare.
	Review bool
}

// WithLimits returns the terms under other limits. What the change itself has
// accepted still holds.
func (t Terms) WithLimits(rules []Rule) Terms {
	accepted := slices.DeleteFunc(slices.Clone(t.Rules), func(r Rule) bool { return r.Action != Accept })
	t.Rules = slices.Concat(rules, accepted)
	return t
}

// A Rule is one limit as the user wrote it.
type Rule struct {
	Action Action
	Text   string
}

// An Action is what a Rule does.
type Action string

// The actions. Accept raises the limit for one change.
const (
	Fail   Action = "fail"
	Warn   Action = "warn"
	Accept Action = "accepted"
)

// AcceptTrailer is the key of a line of a commit's message that accepts a regression.
const AcceptTrailer = "TPBench-Accept"

// Reversed returns a comparison of two contenders with their sides exchanged.
func (c *Comparison) Reversed() *Comparison {
	r := *c
	r.Uncovered = nil // its lines are those of the new side
	r.Contenders = []Contender{c.Contenders[New], c.Contenders[Old]}
	r.Trials = slices.Clone(c.Trials)
	for i := range r.Trials {
		t := &r.Trials[i]
		t.Explanation = nil
		t.Shifts = nil
		t.Launches = slices.Clone(t.Launches)
		for n, l := range t.Launches {
			t.Launches[n].Results = []*Result{l.Results[New], l.Results[Old]}
		}
	}
	r.Census = slices.Clone(c.Census)
	for i, m := range r.Census {
		if m.Fate == Added {
			r.Census[i] = Mention{Package: m.Package, Name: m.Name, Fate: Gone}
		}
		if m.Fate == Gone {
			r.Census[i].Fate = Added
		}
	}
	return &r
}
