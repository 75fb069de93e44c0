package bisect

import (
	"context"
	"fmt"
	"math"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// searchedShare is how much of the change the smaller half of a range must hold to be
	// searched too. Noise alone seldom puts that much there.
	searchedShare = 0.25
	// leastShare is how much of the change a commit must hold to be named. A change that
	// creeps in over many commits then blames none of them.
	leastShare = 0.15
	// mostPatience bounds how many times longer a commit is measured while its level is
	// unclear. Four times as long halves the noise.
	mostPatience = 4
)

// A gauge is what a search needs of a lab.
type gauge interface {
	measure(ctx context.Context, c Commit, patience int) (level, error)
	same(ctx context.Context, a, b Commit) bool
	confirm(ctx context.Context, before, suspect Commit) (*Step, error)
}

// A search is one pass over a line of commits.
type search struct {
	gauge
	*Result
	commits  []Commit
	levels   map[int]level
	broken   map[int]bool
	total    float64 // the last level less the first
	patience int
	// forked says that the change was seen to be in several parts.
	forked bool
}

// search finds the steps in a line of commits, and looks inside a merge.
func (l *lab) search(ctx context.Context, commits []Commit) ([]Step, error) {
	var ends [2]level
	ends[l.side.Other()] = l.levelIn(*l.Change)
	ends[l.side] = level{value: 1}
	if l.Change.Row.Cells[l.side].Summary.Center == 0 {
		ends[l.side].value = 0
	}
	steps, err := find(ctx, l, &l.Result, commits, ends)
	for i := 0; i < len(steps) && err == nil; i++ {
		steps[i], err = l.inside(ctx, steps[i])
	}
	return steps, err
}

// inside returns the step in a merge's branch that makes up most of the merge's, or else
// the merge's own.
func (l *lab) inside(ctx context.Context, merge Step) (Step, error) {
	parents := merge.Suspects[0].parents
	if len(merge.Suspects) > 1 || len(parents) != 2 {
		return merge, nil
	}
	fork, _ := git.Repo{}.Ask("merge-base", parents[0], parents[1]) // unrelated histories have none
	commits, _ := between(ctx, fork, parents[1])
	if commits == nil {
		return merge, ctx.Err()
	}
	var ends [2]level
	for i, c := range []Commit{commits[0], commits[len(commits)-1]} {
		var err error
		if ends[i], err = l.measure(ctx, c, 1); err != nil {
			return merge, ctx.Err()
		}
	}
	steps, err := find(ctx, l, &l.Result, commits, ends)
	if err != nil || len(steps) != 1 || steps[0].size() < merge.size()/2 {
		return merge, err
	}
	note := fmt.Sprintf("%.10s came in with the merge %.10s.", steps[0].Suspects[0].Hash, merge.Suspects[0].Hash)
	l.Notes = append(l.Notes, note)
	return l.inside(ctx, steps[0])
}

// find searches a line of commits whose ends have those levels. If the one suspect that
// it finds is not confirmed, noise may have led it astray, and it searches once more
// with more time.
func find(ctx context.Context, g gauge, tally *Result, commits []Commit, ends [2]level) (steps []Step, err error) {
	last := len(commits) - 1
	broken := map[int]bool{}
	for _, patience := range []int{1, 2} {
		s := &search{
			gauge:    g,
			Result:   tally,
			commits:  commits,
			levels:   map[int]level{0: ends[result.Old], last: ends[result.New]},
			broken:   broken,
			total:    ends[result.New].value - ends[result.Old].value,
			patience: patience,
		}
		steps, err = s.within(ctx, 0, last)
		if err != nil || steps != nil || s.forked || last == 1 {
			break
		}
	}
	return steps, err
}

// share returns how much of the change lies between two commits, and how far that may be off.
func (s *search) share(from, to int) (share, halfWidth float64) {
	a := s.levels[from]
	b := s.levels[to]
	return (b.value - a.value) / s.total, math.Hypot(a.halfWidth, b.halfWidth) / math.Abs(s.total)
}

// within returns the steps between two commits whose levels are known.
func (s *search) within(ctx context.Context, from, to int) ([]Step, error) {
	mid, found := s.probe(ctx, from, to)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if !found {
		step, err := s.confirm(ctx, s.commits[from], s.commits[to])
		if step == nil {
			return nil, err
		}
		step.Suspects = s.commits[from+1 : to+1]
		return []Step{*step}, err
	}
	first, firstHalfWidth := s.share(from, mid)
	second, secondHalfWidth := s.share(mid, to)
	var halves [][2]int
	if first >= second || first >= max(searchedShare, firstHalfWidth) {
		halves = append(halves, [2]int{from, mid})
	}
	if second > first || second >= max(searchedShare, secondHalfWidth) {
		halves = append(halves, [2]int{mid, to})
	}
	s.forked = s.forked || len(halves) > 1
	var steps []Step
	for _, half := range halves {
		if share, _ := s.share(half[0], half[1]); share < leastShare {
			continue
		}
		more, err := s.within(ctx, half[0], half[1])
		if err != nil {
			return nil, err
		}
		steps = append(steps, more...)
	}
	return steps, nil
}

// probe finds the level of a commit near the middle, if any can be measured.
func (s *search) probe(ctx context.Context, from, to int) (int, bool) {
	for ctx.Err() == nil {
		mid, found := s.middle(from, to)
		if !found {
			break
		}
		for _, end := range []int{from, to} {
			if s.same(ctx, s.commits[end], s.commits[mid]) {
				s.levels[mid] = s.levels[end]
				s.Same++
				return mid, true
			}
		}
		if s.settle(ctx, from, mid, to) {
			s.Measured++
			return mid, true
		}
		s.broken[mid] = true
		s.Broken++
	}
	return 0, false
}

// middle returns the commit in the middle of the longest stretch that is not known to be
// broken, since broken commits come in rows.
func (s *search) middle(from, to int) (mid int, found bool) {
	longest := 1
	start := from
	for i := from + 1; i <= to; i++ {
		if i == to || s.broken[i] {
			if i-start > longest {
				longest = i - start
				mid = (start + i) / 2
				found = true
			}
			start = i
		}
	}
	return mid, found
}

// settle measures a commit until it is clear on which side most of the change lies, or
// that it lies on both. It reports whether the commit can be measured at all.
func (s *search) settle(ctx context.Context, from, mid, to int) bool {
	for patience := s.patience; patience <= mostPatience*s.patience; patience *= 2 {
		v, err := s.measure(ctx, s.commits[mid], patience)
		if err != nil {
			return patience > s.patience
		}
		s.levels[mid] = v
		halfway := (s.levels[from].value + s.levels[to].value) / 2
		if math.Abs(v.value-halfway) > v.halfWidth || v.halfWidth <= leastShare*math.Abs(s.total) {
			break
		}
	}
	return true
}
