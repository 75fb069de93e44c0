package explain

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/explain/facts"
	"github.com/tpbench/tpbench/internal/measure/hook/examine"
	"github.com/tpbench/tpbench/internal/result"
)

// A measure is what an allocation weighs.
type measure func(examine.Stack) int64

func inBytes(s examine.Stack) int64   { return s.Amount }
func inObjects(s examine.Stack) int64 { return s.Count }

func (c *Case) allocationLedger(weigh measure) *ledger {
	l := &ledger{of: result.Memory, exact: true}
	for _, side := range result.Sides {
		e := c.sides[side].Allocated
		if e == nil {
			continue
		}
		for _, stack := range e.Allocating {
			s := c.indexes[side].sample(side, stack, float64(weigh(stack)))
			s.objects = float64(stack.Count) / float64(e.Ops)
			if site, callees := s.own(); site.in != nil && !calls(callees, "testing.(*B).") {
				l.add(s)
			}
		}
		l.cost[side] = l.weight[side] / float64(e.Ops)
	}
	return l
}

// A site is a line whose allocations changed.
type site struct {
	result.Cause
	// has chooses the samples that are charged to the line.
	has filter
}

// allocationSites returns the lines that account for a change in bytes, or else in objects.
func (c *Case) allocationSites() (sites []site) {
	old, now := c.sides[result.Old], c.sides[result.New]
	relative := func(old, now float64) float64 { return (now - old) / max(old+now, math.SmallestNonzeroFloat64) }
	bytes, objects := relative(old.Bytes, now.Bytes), relative(old.Objects, now.Objects)
	weigh, measured := inBytes, now.Bytes-old.Bytes
	if bytes <= 0 && objects > 0 || bytes*objects >= 0 && math.Abs(objects) > 2*math.Abs(bytes) {
		weigh = inObjects
		measured = now.Objects - old.Objects
	}
	l := c.allocationLedger(weigh)
	if l.change()*measured <= 0 {
		return nil // what was examined is not what was measured
	}
	a, functions := l.divide(func(*declaration) bool { return true })
	for _, function := range functions {
		for left := function.share; left >= leastShare; {
			at, line := l.hottest(function.has, (*sample).site)
			if line.share < leastShare {
				break
			}
			// A line that was edited has replaced one whose allocations count against it.
			chosen := line.has
			if line.share > left {
				chosen = func(s *sample) bool {
					return line.has(s) || function.has(s) && s.site().edited() && s.side == result.Old
				}
				line.share = left
			}
			sites = append(sites, c.allocationSite(l, at, line.growth, chosen, a.owner(l.example(line.has))))
			left -= line.share
			l.claim(chosen)
		}
	}
	slices.SortStableFunc(sites, func(a, b site) int { return cmp.Compare(b.Share, a.Share) })
	return sites
}

// A traffic is what some stacks allocate in one operation, on each side.
type traffic struct{ bytes, objects [2]float64 }

func (c *Case) traffic(l *ledger, chosen filter) (t traffic) {
	type line struct {
		side result.Side
		at   facts.Position
	}
	lines := map[line]bool{}
	for _, s := range l.samples {
		lines[line{s.side, s.site().position()}] = lines[line{s.side, s.site().position()}] || chosen(s)
	}
	all := c.allocationLedger(inBytes)
	for _, s := range all.samples {
		if lines[line{s.side, s.site().position()}] {
			t.bytes[s.side] += all.costOf(s)
			t.objects[s.side] += s.objects
		}
	}
	return t
}

// describe says what a line allocates. The runtime packs the smallest objects into blocks of 16
// bytes, and records only the blocks.
func (t traffic) describe(packed bool) string {
	const block = 16
	side := func(side result.Side) string {
		if !packed || math.Abs(t.bytes[side]-block*t.objects[side]) > 0.01*t.bytes[side] {
			return formatBytes(t.bytes[side]) + " in " + formatCount(t.objects[side], "object")
		}
		return formatBytes(t.bytes[side])
	}
	switch {
	case t.objects[result.Old] == 0:
		return side(result.New) + " for each operation"
	case t.objects[result.New] == 0:
		return "nothing, where it allocated " + side(result.Old) + " for each operation"
	}
	return side(result.New) + " for each operation, where it allocated " + side(result.Old)
}

// packs reports whether a side has more objects than its records show.
func (c *Case) packs() bool {
	all := c.allocationLedger(inObjects)
	const rounding = 1.02
	return c.sides[0].Objects > rounding*all.cost[0] || c.sides[1].Objects > rounding*all.cost[1]
}

func (c *Case) allocationSite(l *ledger, at frame, g growth, chosen filter, owner frame) site {
	t := c.traffic(l, chosen)
	amount := t.describe(c.packs())
	kind, text := result.AllocationCause, fmt.Sprintf("%s allocates %s, at %s", at.in.name, amount, quote(at.text()))
	example := l.example(chosen)
	switch escape, typeSize := c.newEscape(at), c.resizedAt(at); {
	case l.change() < 0 || at.in.unseen:
	case escape != "" && t.objects[result.New] > t.objects[result.Old]:
		kind = result.EscapeCause
		text = escape + ", which allocates " + amount
	case typeSize != "" && !at.edited() && math.Abs(t.objects[1]-t.objects[0]) <= 0.01*t.objects[0]:
		kind = result.TypeSizeCause
		text = typeSize + ", so " + text
	case !at.in.changed || !owner.in.has(at):
		if i := slices.IndexFunc(example.frames, func(f frame) bool { return f.edited() && f.in.twin != nil }); i >= 0 {
			text += ", called from " + shortPosition(example.frames[i].position())
		}
	}
	key, line := at.in.key, at.text()
	return site{c.cause(l, kind, at, g, text), func(s *sample) bool {
		f := s.site()
		return f.in != nil && f.in.key == key && f.text() == line
	}}
}

func shortPosition(p facts.Position) string {
	return fmt.Sprintf("%s:%d", path.Base(strings.ReplaceAll(p.File, `\`, "/")), p.Line)
}

// newEscape says what escapes on an unchanged line and did not before, or returns "".
func (c *Case) newEscape(at frame) string {
	old, now := c.indexes[result.Old], c.indexes[result.New]
	if at.in.twin == nil || at.edited() || old.facts == nil {
		return ""
	}
	var before []string
	for _, line := range at.in.twin.linesLike(at.text()) {
		for _, flow := range old.facts.At(facts.Position{File: at.in.twin.file, Line: line}).Escapes {
			before = append(before, flow.Value)
		}
	}
	for _, flow := range now.facts.At(at.position()).Escapes {
		if slices.Contains(before, flow.Value) {
			continue
		}
		text := quote(flow.Value) + " in " + at.in.name + " now escapes to the heap"
		if culprit, found := c.editedStep(flow, nil); found {
			text += ", because of " + quote(culprit.text()) + " at " + shortPosition(culprit.position())
		} else if len(flow.Steps) > 0 {
			last := flow.Steps[len(flow.Steps)-1]
			text += ", through " + quote(last.Expression) + " at " + shortPosition(last.Position)
		}
		return text
	}
	return ""
}

func (d *declaration) linesLike(text string) (lines []int) {
	for line := d.first; line <= d.last; line++ {
		if d.text(line) == text {
			lines = append(lines, line)
		}
	}
	return lines
}

// editedStep follows a value, into the functions that it is passed to, up to a line that was edited.
func (c *Case) editedStep(flow facts.Flow, entered []*declaration) (frame, bool) {
	const deepest = 8
	now := c.indexes[result.New]
	for _, step := range flow.Steps {
		if f := now.frameAt(step.Position); f.edited() {
			return f, true
		}
	}
	if len(flow.Steps) == 0 || !flow.Steps[len(flow.Steps)-1].Call || len(entered) == deepest {
		return frame{}, false
	}
	call := flow.Steps[len(flow.Steps)-1].Expression
	for _, d := range c.compiled() {
		if slices.Contains(entered, d.in) || !strings.Contains(call, d.in.word) || !mentions(call, []string{d.in.word}) {
			continue
		}
		for _, leak := range now.facts.At(d.position()).Leaks {
			if f, found := c.editedStep(leak, append(entered, d.in)); found {
				return f, true
			}
		}
	}
	return frame{}, false
}

// What the allocator and the collector run in, by the beginnings of the names.
var (
	allocating = []string{"runtime.mallocgc", "runtime.newobject", "runtime.makeslice", "runtime.growslice"}
	collecting = []string{
		"runtime.gc", "runtime.bgsweep", "runtime.bgscavenge", "runtime.wbBufFlush", "runtime._GC", "gcWriteBarrier",
	}
)

// allocatorCauses charges the allocator's time to the sites, and the collector's to the largest.
func (c *Case) allocatorCauses(l *ledger, sites []site) (causes []result.Cause) {
	if c.sides[1].Bytes <= c.sides[0].Bytes && c.sides[1].Objects <= c.sides[0].Objects {
		return nil
	}
	for i, site := range sites {
		chosen := func(s *sample) bool { return site.has(s) && s.calls(allocating...) || i == 0 && s.calls(collecting...) }
		if g := l.growth(chosen); g.stands() {
			site.Of = result.Time
			site.Share = min(g.share, 1)
			causes = append(causes, site.Cause)
			l.claim(chosen)
		}
	}
	return causes
}

// collectionCauses tells if the same garbage costs more, because the live heap has changed.
func (c *Case) collectionCauses(l *ledger) []result.Cause {
	// The pace of collection follows the live heap, which differs by less between two runs.
	const sameGarbage, otherPace, fewestCollections = 1.1, 1.5, 5
	var collections, ops, live [2]float64
	for side, evidence := range c.sides {
		for _, e := range evidence.Timed {
			collections[side] += float64(e.Collections)
			ops[side] += float64(e.Ops)
			live[side] = float64(e.Live)
		}
	}
	chosen := func(s *sample) bool { return s.calls(allocating...) || s.calls(collecting...) }
	g := l.growth(chosen)
	if c.sides[result.New].Bytes > sameGarbage*c.sides[result.Old].Bytes || !g.holds() {
		return nil
	}
	heap := fmt.Sprintf("from %s to %s", formatBytes(live[result.Old]), formatBytes(live[result.New]))
	var text string
	switch pace := collections[1] / ops[1] / (max(collections[0], 1) / ops[0]); {
	case pace >= otherPace && collections[result.New] >= fewestCollections:
		text = "The collector runs " + rounded(pace, 2) + " times as often for the same garbage"
		if otherPace*live[result.New] <= live[result.Old] {
			text += ", because the live heap fell " + heap + "; the benchmark's own code may not be at fault"
		}
	case live[result.New] >= otherPace*live[result.Old] && g.stands():
		text = "The same garbage takes " + l.more(g) + " to collect, because the live heap grew " + heap
	default:
		return nil
	}
	l.claim(chosen)
	return []result.Cause{c.cause(l, result.CollectionCause, frame{}, g, text)}
}
