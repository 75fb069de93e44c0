package store

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/rafdb"
)

// minPrefix is the fewest hex digits that name an ID or a commit.
const minPrefix = 4

// Resolve returns the run that ref names; ref comes without its "@". The first
// of these that applies wins:
//
//   - "last" or "prev";
//   - a label, for its newest run;
//   - four or more hex digits that start a recorded commit, the ID of a batch
//     (for its whole run) or the ID of a task (for that task alone);
//   - a revision that r.Revision knows.
//
// A commit stands for its newest clean run, with the others as Earlier, or else for its
// newest dirty one. The sides of a `tpbstat ab` count only where there is no other run.
func (r *Reader) Resolve(ref string) (Run, error) {
	outlines, damage := r.outlines()
	if damage != nil && !errors.Is(damage, rafdb.ErrTorn) {
		return Run{}, damage
	}
	run, err := r.resolve(ref, outlines)
	if err != nil {
		return Run{}, errors.Join(fmt.Errorf("@%s: %w", ref, err), damage)
	}
	if damage != nil {
		run.problems = append(run.problems, damage)
	}
	return run, nil
}

func (r *Reader) resolve(ref string, outlines []outline) (Run, error) {
	if age := slices.Index([]string{"last", "prev"}, ref); age >= len(outlines) {
		return Run{}, errors.New(r.inventory(convert(outlines, r.described)))
	} else if age >= 0 {
		return r.described(outlines[age]), nil
	}
	runs := make([]Run, len(outlines))
	for i, o := range outlines {
		if runs[i] = r.described(o); ref != "" && runs[i].Label == ref {
			return runs[i], nil
		}
	}
	if prefix := strings.ToLower(ref); len(prefix) >= minPrefix && strings.Trim(prefix, "0123456789abcdef") == "" {
		if run, found, err := r.byPrefix(prefix, runs); found || err != nil {
			return run, err
		}
	}
	if r.Revision != nil && ref != "" {
		if hash, ok := r.Revision(ref); ok && hash != "" {
			if run, ok := atCommit(hash, runs); ok {
				return run, nil
			}
			return Run{}, fmt.Errorf("no run was recorded at commit %.12s; %s", hash, r.inventory(runs))
		}
	}
	return Run{}, fmt.Errorf("no run has this label, commit or ID (of %d digits or more); %s",
		minPrefix, r.inventory(runs))
}

// atCommit returns the run that stands for a commit.
func atCommit(hash string, runs []Run) (Run, bool) {
	rank := func(run Run) int {
		return slices.Index([]bool{!run.Dirty && run.Pair == "", !run.Dirty, true}, true)
	}
	runs = slices.DeleteFunc(slices.Clone(runs), func(run Run) bool { return run.Commit != hash })
	if len(runs) == 0 {
		return Run{}, false
	}
	slices.SortStableFunc(runs, func(a, b Run) int { return rank(a) - rank(b) })
	newest := runs[0]
	newest.Earlier = slices.DeleteFunc(runs[1:], func(run Run) bool { return rank(run) > 0 })
	return newest, true
}

// A match is something whose hash starts with a prefix.
type match struct {
	name string
	run  func() Run
}

// byPrefix finds the one commit, batch or task that starts with prefix.
func (r *Reader) byPrefix(prefix string, runs []Run) (run Run, found bool, err error) {
	const enough = 6 // to show that the prefix is ambiguous
	var matches []match
	offer := func(kind, hash string, run func() Run) {
		if !strings.HasPrefix(hash, prefix) || len(matches) == enough {
			return
		}
		name := kind + " " + hash
		if !slices.ContainsFunc(matches, func(m match) bool { return m.name == name }) {
			matches = append(matches, match{name, run})
		}
	}
	for i := range runs {
		offer("commit", runs[i].Commit, func() Run { run, _ := atCommit(runs[i].Commit, runs); return run })
		for _, b := range runs[i].batches {
			offer("batch", b.ID.String(), func() Run { return runs[i] })
		}
	}
	var damage error
	for row, err := range r.workspace.TaskRows(rafdb.NewestFirst) {
		if err != nil {
			damage = err
			continue
		}
		offer("task", row.ID.String(), func() Run { return r.singleTask(row, runs) })
		if !row.Batch.IsZero() {
			offer("batch", row.Batch.String(), func() Run { return r.runAround(row, runs) })
		}
	}
	switch len(matches) {
	case 0:
		if errors.Is(damage, rafdb.ErrTorn) {
			damage = nil
		}
		return Run{}, false, damage
	case 1:
		return matches[0].run(), true, nil
	}
	names := convert(matches, func(m match) string { return m.name })
	return Run{}, true, fmt.Errorf("give more digits, as it could be %s", strings.Join(names, " or "))
}

// runAround returns the run of a task, even if no row of a batch leads to it.
func (r *Reader) runAround(task rafdb.TaskRow, runs []Run) Run {
	for _, run := range runs {
		if slices.ContainsFunc(run.batches, func(b rafdb.BatchRow) bool { return b.ID == task.Batch }) {
			return run
		}
	}
	row := rafdb.BatchRow{ID: task.Batch, Time: task.Time}
	if b, err := r.workspace.Batch(task.Batch); err == nil {
		ids, _ := r.tasksOf(b.ID) // Results reports the damage
		row = b.Row()
		row.NumTasks = uint32(len(ids))
	}
	return r.described(outline{row})
}

func (r *Reader) singleTask(task rafdb.TaskRow, runs []Run) Run {
	run := r.runAround(task, runs)
	run.ID = task.ID.String()
	run.Tasks = 1
	run.task = task.ID
	return run
}

// inventory says what the workspace has, for an error.
func (r *Reader) inventory(runs []Run) string {
	const shown = 5
	dir := r.workspace.Dir()
	if len(runs) == 0 {
		return dir + " has no runs yet"
	}
	names := convert(runs[:min(len(runs), shown)], func(run Run) string {
		name := "@" + run.ID[:8]
		if run.Label != "" {
			name += " labelled " + strconv.Quote(run.Label)
		}
		if run.Commit != "" {
			name += fmt.Sprintf(" at commit %.8s", run.Commit)
		}
		return name
	})
	if len(runs) == 1 {
		return fmt.Sprintf("%s has only one run: %s", dir, names[0])
	}
	return fmt.Sprintf("%s has %d runs, and the newest are %s", dir, len(runs), strings.Join(names, ", "))
}
