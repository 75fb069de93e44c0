package roster

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// mostNames is how many names a note lists.
const mostNames = 5

// A Queue builds the subjects of a change one at a time, the nearest to the change first.
type Queue struct {
	// Request may be given a Deadline at any time.
	Request
	workshop      *workshop
	waiting, done []*pairing
	// whole says that no package was left out as unchanged.
	whole bool
}

// NewQueue builds nothing yet.
func NewQueue(versions *change.Versions, c *change.Change, r Request) (*Queue, error) {
	w, err := newWorkshop(versions, r.Scratch, r.Layouts)
	if err != nil {
		return nil, err
	}
	q := &Queue{Request: r, workshop: w, whole: c.UnchangedPackages == 0}
	tables := turnTables(c.Subjects)
	for place, sub := range c.Subjects {
		if !sub.Idle() {
			q.waiting = append(q.waiting, &pairing{
				workshop: w, sub: sub, own: w.newVariant(sub, nil), place: place, turns: tables[place],
			})
		}
	}
	slices.SortStableFunc(q.waiting, func(a, b *pairing) int { return cmp.Compare(a.sub.Distance, b.sub.Distance) })
	return q, nil
}

// Pending returns how many benchmark functions are waiting, or at least how many packages.
func (q *Queue) Pending() (n int) {
	for _, p := range q.waiting {
		n += max(len(p.sub.Functions), 1)
	}
	return n
}

// Build builds the next package, if there is one. Next does that too, where it is needed.
func (q *Queue) Build(ctx context.Context) {
	if len(q.waiting) == 0 {
		return
	}
	p := q.waiting[0]
	q.Progress(fmt.Sprintf("building %s, package %d of %d", p.sub.Name, len(q.done)+1, len(q.done)+len(q.waiting)))
	p.own.build(ctx)
}

// Next returns the roster of the next package, of which there must be one. If ctx ends first,
// the roster is empty and the package counts as not measured.
func (q *Queue) Next(ctx context.Context) Roster {
	q.Build(ctx)
	p := q.waiting[0]
	p.Request = q.Request
	p.run(ctx)
	if ctx.Err() != nil {
		return Roster{}
	}
	slices.SortStableFunc(p.Entries, func(a, b *Entry) int { return cmp.Compare(a.Exposure, b.Exposure) })
	q.waiting = q.waiting[1:]
	q.done = append(q.done, p)
	return p.Roster
}

// Dealt returns a line for each benchmark of all shards, which says whose it is, and reports
// whether all have been listed.
func (q *Queue) Dealt() (lines []string, all bool) {
	all = len(q.waiting) == 0
	for _, p := range q.done {
		for _, a := range p.Dealt {
			lines = append(lines, fmt.Sprintf("%s %s %d", a.Package, a.Name, a.Shard))
		}
		all = all && p.listed.unlisted == nil
	}
	return lines, all
}

// Close returns what holds for the packages as a whole, and counts those that never had their turn.
func (q *Queue) Close() (f result.Findings) {
	for _, p := range q.waiting {
		functions := p.sub.Functions
		if functions == nil {
			functions = []string{path.Base(p.sub.Name) + "/..."}
		}
		for _, function := range functions {
			f.Count(p.sub.Name, function, result.NotMeasured, "")
		}
	}
	for _, side := range result.Sides {
		var names []string
		for _, p := range q.done {
			names = append(names, p.grafted[side]...)
		}
		if names != nil {
			f.Note(fmt.Sprintf("The benchmark code or test data of %s was edited, so both sides ran that of %s; "+
				"-tests own lets each run its own.", text.Some(names, mostNames), q.Blame.Labels[side]))
		}
	}
	q.noteFlags(&f)
	return f
}

// noteFlags tells of the user's flags that neither side of a package has. One that no package
// has is a mistake, if all were built.
func (q *Queue) noteFlags(f *result.Findings) {
	lacking := map[string][]string{}
	for _, p := range q.done {
		for _, flag := range slices.Concat(p.own.lacked[:]...) {
			has := func(side result.Side) bool {
				return p.own.Linked(0)[side].Path != "" && !slices.Contains(p.own.lacked[side], flag)
			}
			if !has(result.Old) && !has(result.New) {
				lacking[flag] = result.AppendNew(lacking[flag], p.sub.Name)
			}
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(lacking)) {
		if packages := lacking[flag]; len(packages) == len(q.done) && q.whole && len(q.waiting) == 0 {
			f.Diagnostics.Add(result.Error, "no package that was built has the flag "+flag+", so all ran without it")
		} else {
			f.Note(fmt.Sprintf("There is no flag %s in %s, which ran without it.", flag, text.Some(packages, mostNames)))
		}
	}
}
