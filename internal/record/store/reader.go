package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// A Reader finds runs and their results. It writes nothing.
type Reader struct {
	// Revision, if set, turns a git revision into the full hash of its commit.
	Revision func(rev string) (hash string, ok bool)

	workspace *rafdb.Workspace
	// The index of batches is read once, so all references see the same runs.
	indexed bool
	runs    []outline
	damage  error
	packs   map[rafdb.ID]*pack
}

// A Run is a recorded run: the batches with one key, or a batch of TPBench's.
type Run struct {
	result.Run
	// ID is that of the run's first batch in hex. For a single task that was
	// asked for by its ID, it is the task's.
	ID string
	// Tasks is the number of tasks, in which a capsule counts once.
	Tasks int
	// Foreign says that TPBench recorded it.
	Foreign bool
	// Earlier has the other runs of the commit, newest first, if the run was asked for
	// by its commit.
	Earlier []Run

	batches  []rafdb.BatchRow // oldest first
	task     rafdb.ID         // if set, the only task that is wanted
	pack     *pack            // if set, it has the results
	problems []error          // met while finding the run
}

// Open returns a Reader for the workspace in dir. If there is none, the error
// matches [fs.ErrNotExist].
func Open(dir string) (*Reader, error) {
	workspace, err := rafdb.Open(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("nothing is recorded in %s (its rafdb %w); "+
			"run a benchmark that uses tpbtest, or name another workspace", dir, fs.ErrNotExist)
	}
	if err != nil {
		return nil, err
	}
	return &Reader{workspace: workspace}, nil
}

// Runs lists the runs that have tasks or are unfinished, newest first by the start of their last
// batch. It reads the index of batches, and then one record for each run that
// is reached. If the index is damaged, the error comes first and the runs that
// could be read follow.
func (r *Reader) Runs() iter.Seq2[Run, error] {
	return func(yield func(Run, error) bool) {
		runs, err := r.outlines()
		if err != nil && !yield(Run{}, err) {
			return
		}
		for _, run := range runs {
			if !yield(r.described(run), nil) {
				return
			}
		}
	}
}

// Batches returns the IDs of the run's batches.
func (run Run) Batches() []rafdb.ID {
	return convert(run.batches, func(b rafdb.BatchRow) rafdb.ID { return b.ID })
}

// Workspace returns the records under the runs.
func (r *Reader) Workspace() *rafdb.Workspace { return r.workspace }

// An outline is what the index knows of a run: its batches, oldest first.
type outline []rafdb.BatchRow

func (o outline) last() rafdb.Timestamp { return o[len(o)-1].Time }

// outlines groups the index into runs, newest first. It returns what it could
// read along with any error.
func (r *Reader) outlines() ([]outline, error) {
	if !r.indexed {
		r.indexed = true
		r.runs, r.damage = r.readOutlines()
	}
	return r.runs, r.damage
}

func (r *Reader) readOutlines() (runs []outline, err error) {
	places := map[rafdb.ID]int{}
	for row, rowErr := range r.workspace.BatchRows(rafdb.NewestFirst) {
		// A run that died before its first result is a run all the same.
		if rowErr != nil || row.NumTasks == 0 && (row.InheritFrom.IsZero() || !r.isUnfinished(row.ID)) {
			err = cmp.Or(rowErr, err)
			continue
		}
		id := cmp.Or(row.InheritFrom, row.ID)
		i, ok := places[id]
		if !ok {
			i = len(runs)
			places[id] = len(runs)
			runs = append(runs, nil)
		}
		runs[i] = append(runs[i], row)
	}
	for _, run := range runs {
		slices.Reverse(run)
		slices.SortStableFunc(run, func(a, b rafdb.BatchRow) int { return cmp.Compare(a.Time, b.Time) })
	}
	runs, damage := r.withPacks(runs)
	slices.SortStableFunc(runs, func(a, b outline) int { return cmp.Compare(b.last(), a.last()) })
	return runs, cmp.Or(damage, err)
}

// described completes an outline from the first record that describes the run.
// Damage is left for Results to report.
func (r *Reader) described(batches outline) Run {
	first := batches[0]
	run := Run{ID: first.ID.String(), batches: batches}
	run.Host = first.Host
	run.Start = first.Time.Time()
	for _, b := range batches {
		run.Tasks += int(b.NumTasks)
	}
	if run.pack = r.packs[first.ID]; run.pack != nil {
		run.pack.apply(&run.Run)
		return run
	}
	if first.InheritFrom.IsZero() {
		run.Foreign = true
		return run // TPBench's batches have no note
	}
	for _, b := range batches {
		if note, ok := r.noteIn(b.ID); ok {
			note.apply(&run.Run)
			break
		}
	}
	return run
}

// noteIn returns the note of a batch, or the copy in one of its tasks.
func (r *Reader) noteIn(batch rafdb.ID) (note runNote, ok bool) {
	b, err := r.workspace.Batch(batch)
	if err == nil && len(b.Headers) > 0 && unmarshal(b.Headers[0].Note, &note, &note.Version) == nil {
		return note, true
	}
	ids, _ := r.tasksOf(batch)
	for _, id := range ids {
		if t, err := r.workspace.Task(id); err == nil {
			if desc, _ := descriptionOf(t); desc != nil {
				return desc.runNote, true
			}
		}
	}
	return note, false
}

// tasksOf returns the tasks of a batch. If its record is damaged, or links none
// as after a failed run of TPBench, the index of tasks supplies them.
func (r *Reader) tasksOf(batch rafdb.ID) (ids []rafdb.ID, problem error) {
	b, problem := r.workspace.Batch(batch)
	if problem == nil {
		_, counted := unfinished(b)
		if ids, problem = b.Tasks(); len(ids) > 0 || counted {
			return ids, problem
		}
	}
	if problem != nil {
		problem = fmt.Errorf("batch %v is unreadable, so its tasks come from the index: %w", batch, problem)
	}
	for row, err := range r.workspace.TaskRows(rafdb.OldestFirst) {
		if err != nil {
			problem = errors.Join(problem, err)
		} else if row.Batch == batch && row.DeriveTo.IsZero() {
			ids = append(ids, row.ID)
		}
	}
	return ids, problem
}
