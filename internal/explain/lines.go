package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// An Annotation has the hot lines of one benchmark.
type Annotation struct {
	Package, Name string
	// Seconds is the time of an operation while it was sampled, and Samples how often that was.
	Seconds float64
	Samples int
	// Lines has the hottest first. Elsewhere is the share of the time that none of the user's lines has.
	Lines     []Line
	Elsewhere float64
	// Totals has the count of each event for one operation, on whatever line.
	Totals []result.Metric
	// Result is that of the sampled call, and Roof is nil unless it was asked for.
	Result *result.Result
	Roof   *result.Roof
	// Piece, if set, names what the time and the counts are for in place of an operation.
	Piece string
}

// Per returns a copy whose time and counts are for one piece of an operation's work.
func (a Annotation) Per(amount result.Amount) Annotation {
	a.Piece = amount.Name
	a.Seconds /= amount.Count
	a.Totals = slices.Clone(a.Totals)
	a.Lines = slices.Clone(a.Lines)
	for i := range a.Totals {
		a.Totals[i].Unit, _ = amount.Per(a.Totals[i].Unit)
		a.Totals[i].Value /= amount.Count
	}
	for i := range a.Lines {
		a.Lines[i].Counts = slices.Clone(a.Lines[i].Counts)
		for event := range a.Lines[i].Counts {
			a.Lines[i].Counts[event] /= amount.Count
		}
	}
	return a
}

// A Line is one of the user's, with all that it calls in libraries.
type Line struct {
	File           string
	Number         int
	Function, Text string
	Share          float64
	// Counts has those of the annotation's Totals.
	Counts       []float64
	Facts        []Fact
	Instructions []string
}

// A Fact is something that the compiler or the runtime does on a line.
type Fact struct {
	Kind result.CauseKind
	Text string
}

// A Tally has the stacks of one event, whose counts are of Ops operations.
type Tally struct {
	Unit   string
	Stacks []examine.Stack
	Ops    int64
	// Sampled says that the counts are estimates.
	Sampled bool
}

// leastLine is the share of the time, or of an event, from which a line is listed.
const leastLine = 0.005

// An annotator gathers lines.
type annotator struct {
	*index
	events int
	lines  map[facts.Position]*Line
	// hosts has, for each line, the functions whose machine code holds it where it ran.
	hosts map[facts.Position][]string
}

// Annotate returns the hot lines of one version.
func Annotate(e Evidence, tallies []Tally) Annotation {
	c := &Case{sides: [2]Evidence{result.New: e}, indexes: [2]*index{newIndex(Program{}), newIndex(e.Program)}}
	n := annotator{c.indexes[result.New], len(tallies), map[facts.Position]*Line{}, map[facts.Position][]string{}}
	n.facts = e.Facts
	a := Annotation{Seconds: e.Seconds}
	l := c.timeLedger()
	a.Samples = int(l.weight[result.New])
	for _, s := range l.samples {
		if share := s.weight / l.weight[result.New]; s.site().in == nil {
			a.Elsewhere += share
		} else {
			n.line(s.site()).Share += share
			n.noteCalls(s)
		}
	}
	for i, t := range tallies {
		a.Totals = append(a.Totals, n.count(i, t))
	}
	n.noteAllocations(c)
	for at, line := range n.lines {
		listed := line.Share >= leastLine || line.Facts != nil
		for i, count := range line.Counts {
			listed = listed || count > 0 && count >= leastLine*a.Totals[i].Value
		}
		if listed {
			n.describe(at, line)
			a.Lines = append(a.Lines, *line)
		}
	}
	slices.SortFunc(a.Lines, func(a, b Line) int {
		return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(a.File, b.File), a.Number-b.Number)
	})
	return a
}

func (n annotator) line(f frame) *Line {
	if n.lines[f.position()] == nil {
		n.lines[f.position()] = &Line{
			File: n.fileName(f.File), Number: f.Line, Function: f.in.name, Text: f.text(), Counts: make([]float64, n.events),
		}
	}
	return n.lines[f.position()]
}

func (n annotator) count(event int, t Tally) result.Metric {
	total := result.Metric{Unit: t.Unit, Estimate: t.Sampled}
	for _, stack := range t.Stacks {
		each := float64(stack.Count) / float64(t.Ops)
		total.Value += each
		if site := n.sample(result.New, stack, 0).site(); site.in != nil {
			n.line(site).Counts[event] += each
		}
	}
	return total
}

// noteCalls learns from a sample where its line's code lies, and whether it was called or inlined.
func (n annotator) noteCalls(s *sample) {
	site, callees := s.own()
	for i, f := range s.frames[len(callees):] {
		if f.Inlined {
			continue
		}
		n.hosts[site.position()] = result.AppendNew(n.hosts[site.position()], withoutTypes(f.Function))
		callers := s.frames[len(callees)+i+1:]
		if f.in == nil || len(callers) == 0 || callers[0].in == nil || !callers[0].in.inLoop(callers[0].Line) {
			return
		}
		// A function that has a loop of its own gains little from inlining.
		if inlining := n.facts.At(f.in.start(nil).position()).Inlining; inlining != nil && !inlining.Can && f.in.loops == nil {
			call := n.line(callers[0])
			call.Facts = result.AppendNew(call.Facts, Fact{result.InliningCause, f.in.name + " is not inlined: " + inlining.Reason})
		}
		return
	}
}

// withoutTypes returns the name of a function without its type arguments, which a stack elides.
func withoutTypes(function string) string {
	first, last := strings.IndexByte(function, '['), strings.LastIndexByte(function, ']')
	if first < 0 || last < first {
		return function
	}
	return function[:first] + function[last+1:]
}

func (n annotator) noteAllocations(c *Case) {
	l := c.allocationLedger(inBytes)
	all := map[*Line]traffic{}
	for _, s := range l.samples {
		// What the harness keeps between batches is no work of the line that has its loop.
		if _, called := s.own(); slices.ContainsFunc(called, isLoop) {
			continue
		}
		t := all[n.line(s.site())]
		t.bytes[result.New] += l.costOf(s)
		t.objects[result.New] += s.objects
		all[n.line(s.site())] = t
	}
	packed := c.packs()
	for line, t := range all {
		// What is made once for a whole run comes to less.
		if t.bytes[result.New] >= max(leastLine*l.cost[result.New], 1) {
			line.Facts = append(line.Facts, Fact{result.AllocationCause, "allocates " + t.describe(packed)})
		}
	}
}

func isLoop(f frame) bool { return strings.HasSuffix(f.Function, "/tpbtest.(*K).Loop") }

// describe adds what the compiler has said of a line.
func (n annotator) describe(at facts.Position, line *Line) {
	said := n.facts.At(at)
	if checks := len(said.BoundsChecks); checks > 0 {
		line.Facts = append(line.Facts, Fact{result.BoundsCheckCause, text.Count(checks, "bounds check")})
	}
	for _, flow := range said.Escapes {
		line.Facts = append(line.Facts, Fact{result.EscapeCause, quote(flow.Value) + " escapes to the heap"})
	}
	if said.Inlined != nil {
		const mostNamed = 3
		var names []string
		for _, callee := range said.Inlined {
			names = result.AppendNew(names, withoutTypes(callee))
		}
		line.Facts = append(line.Facts, Fact{result.InliningCause, "inlines " + text.Some(names, mostNamed)})
	}
	if said.Frame > 0 {
		line.Facts = append(line.Facts, Fact{result.FrameSizeCause, fmt.Sprintf("has a frame of %d bytes", said.Frame)})
	}
	for _, in := range said.Instructions {
		if slices.Contains(n.hosts[at], withoutTypes(in.Function)) {
			line.Instructions = append(line.Instructions, in.Text)
		}
	}
}
