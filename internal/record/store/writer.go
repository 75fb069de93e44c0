package store

import (
	"cmp"
	"crypto/sha1"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// DefaultTaskLimit is the most bytes in a task, unless a Writer says otherwise.
const DefaultTaskLimit = 100_000

// defaultBatchLimit bounds the tasks of a batch, whose record every Add rewrites.
const defaultBatchLimit = 1000

// A Writer records the results of one process. It holds no open file, and the
// workspace is complete after every Add. It is safe for concurrent use.
type Writer struct {
	// TaskLimit is the most bytes in a task. Samples are thinned to fit.
	TaskLimit int
	// Binary is the path of the test binary, if that is not this program. It
	// must not be changed during an Add.
	Binary string

	dir        string
	run        result.Run
	batchLimit uint32

	mu        sync.Mutex
	workspace *rafdb.Workspace
	hashes    map[string]rafdb.ID // by the path of a binary
	kernels   map[rafdb.ID]bool   // those that the batch's tasks have
	first     rafdb.ID            // the first batch, which names this process
	batch     *rafdb.Batch        // as it was when opened
	opened    time.Time           // the start of the batch
	job       string              // the MPI job that shares the batch, if any
	turns     map[string]int      // how many results each rank has had of each benchmark
	next      uint32              // the index of the next task
	unlinked  []rafdb.ID          // tasks of the present Add that the batch does not list yet
	watched   bool                // Begin has been called, and End has not
	lost      bool                // a result is not in the workspace
}

// NewWriter returns a Writer for the workspace in dir. It touches nothing until
// Begin or the first Add.
func NewWriter(dir string, run result.Run) *Writer {
	return &Writer{
		TaskLimit:  DefaultTaskLimit,
		dir:        dir,
		run:        run,
		batchLimit: defaultBatchLimit,
		hashes:     map[string]rafdb.ID{},
	}
}

// Add records results, which it does not modify. When it returns nil, they are on disk.
// Results with different values of Process read back as different processes.
//
// Writing a record takes three syncs, which are slow on macOS. Results that are added
// together share one rewriting of their batch, and so take half as many.
func (w *Writer) Add(results ...*result.Result) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	var err error
	for _, r := range results {
		if err = w.add(r); err != nil {
			break
		}
	}
	// Those before a failure are kept.
	if linkErr := w.link(); err == nil {
		err = linkErr
	}
	w.lost = w.lost || err != nil
	return w.explain(err)
}

func (w *Writer) explain(err error) error {
	if err != nil {
		return fmt.Errorf("cannot record in %s: %w", w.dir, err)
	}
	return nil
}

func (w *Writer) add(r *result.Result) error {
	detail := cmp.Or(r.Detail, new(result.Detail))
	if err := w.ensureBatch(detail.Start, detail.Job); err != nil {
		return err
	}
	task, err := w.newTask(r, detail)
	if err != nil {
		return fmt.Errorf("%.80s: %w", r.Name, err)
	}
	kernel := w.newKernel(r, detail)
	kernel.Time = task.Time
	// Pruning may have taken away a kernel that was added before.
	if _, err := w.workspace.Kernel(kernel.ID); err != nil {
		if err := w.workspace.AddKernel(kernel); err != nil {
			return err
		}
	}
	task.Kernel = kernel.ID
	task.ID = task.NewID(fit(hostName(), rafdb.MaxShortText), w.batch.User)
	w.next++
	if err := w.workspace.AddTask(task); err != nil {
		return err
	}
	w.kernels[kernel.ID] = true
	w.unlinked = append(w.unlinked, task.ID)
	if w.job == "" {
		return nil
	}
	if err := w.link(); err != nil {
		return err
	}
	return w.gather(task)
}

// link lists in the batch the tasks that were written since the last call.
func (w *Writer) link() error {
	tasks := w.unlinked
	if tasks == nil {
		return nil
	}
	w.unlinked = nil
	return w.workspace.UpdateBatch(w.batch.ID, func(b *rafdb.Batch) error {
		b.NumKernels = uint32(len(w.kernels))
		b.Duration = max(b.Duration, time.Since(w.opened))
		for _, id := range tasks {
			if err := b.Link(id); err != nil {
				return err
			}
		}
		return nil
	})
}

// ensureBatch opens a batch if there is none with room. It comes before its
// tasks, so that no crash leaves a task that points at nothing.
func (w *Writer) ensureBatch(start time.Time, job string) error {
	if w.batch != nil && !w.batchExists() {
		w.batch = nil
		w.unlinked = nil
		w.lost = w.lost || w.next > 0
	}
	if w.batch != nil && w.job == job && (w.next < w.batchLimit || job != "") {
		return nil
	}
	if err := w.link(); err != nil {
		return err
	}
	note, err := noteOf(w.run).encode()
	if err != nil {
		return err
	}
	if now := time.Now(); start.IsZero() || start.After(now) {
		start = now
	}
	b := rafdb.NewBatch()
	if b.Time, err = rafdb.NewTimestamp(start.UTC()); err != nil {
		return err
	}
	b.BootTime = bootTime()
	b.PID = uint32(os.Getpid())
	b.Host = fit(hostName(), rafdb.MaxShortText)
	b.User = fit(cmp.Or(userName(), unknown), rafdb.MaxShortText)
	b.ID = b.NewID()
	// The ranks of a job find their common batch by its notes.
	b.Headers[0].Note = note
	b.Headers[1].Note = job
	if w.watched {
		b.Headers = append(b.Headers, unfinishedHeader(1))
	}
	first := cmp.Or(w.first, b.ID)
	b.InheritFrom = runID(cmp.Or(w.run.Key, first.String()))
	if w.workspace, err = rafdb.Create(w.dir); err != nil {
		return err
	}
	if b, err = w.enter(b, job != ""); err != nil {
		return err
	}
	// The new batch counts this process before the old one ceases to.
	if err := w.leave(w.batch); err != nil {
		return err
	}
	w.job = job
	w.turns = map[string]int{}
	w.first = first
	w.batch = b
	w.opened = start
	w.next = 0
	w.kernels = map[rafdb.ID]bool{}
	return nil
}

// enter adds a batch. If it is shared, it returns the one that another rank has added in
// its place, if any.
func (w *Writer) enter(b *rafdb.Batch, shared bool) (*rafdb.Batch, error) {
	if !shared {
		return b, w.workspace.AddBatch(b)
	}
	joined, err := w.workspace.JoinBatch(b)
	if err == nil && joined != b && w.watched {
		err = w.recount(joined.ID, 1)
	}
	return joined, err
}

// batchExists reports whether the open batch can still be read. If someone has
// deleted the workspace meanwhile, later results go to a new one.
func (w *Writer) batchExists() bool {
	_, err := w.workspace.Batch(w.batch.ID)
	return err == nil
}

// newTask returns the task for r, without its kernel and ID.
func (w *Writer) newTask(r *result.Result, detail *result.Detail) (*rafdb.Task, error) {
	now, err := rafdb.NewTimestamp(time.Now().UTC())
	if err != nil {
		return nil, err
	}
	desc := describe(r, detail)
	desc.runNote = noteOf(w.run)
	desc.Process = fmt.Sprintf("%v/%d", w.first, r.Process)
	desc.Watched = w.watched
	t := &rafdb.Task{
		Batch: w.batch.ID, Time: now, BootTime: bootTime(), Duration: detail.Duration,
		ExitCode: uint32(detail.Status), Index: w.next, PID: uint32(os.Getpid()), TID: uint32(os.Getpid()),
	}
	if w.job != "" {
		turn := fmt.Sprint(detail.Rank, " ", r.Config.Get(result.KeyPackage), " ", r.Name)
		desc.Turn = w.turns[turn]
		desc.Host = text(hostName())
		w.turns[turn]++
	}
	limit := w.TaskLimit
	if w.workspace.Layout() == rafdb.LayoutLater {
		limit = limit / laterHeaderCost * headerCost
	}
	t.Inputs, t.Outputs, err = encodeHeaders(r, detail.Params, desc, limit)
	// The limit is for what the harness adds. A benchmark's own outputs come on top.
	t.Outputs = append(t.Outputs, convert(detail.Outputs, ownHeader)...)
	return t, err
}

// binaryHash returns the SHA-1 of the test binary. One that cannot be read has
// the zero hash, which means none: that is no reason to lose a result.
func (w *Writer) binaryHash() rafdb.ID {
	hash, ok := w.hashes[w.Binary]
	if !ok {
		hash, _ = hashBinary(w.Binary)
		w.hashes[w.Binary] = hash
	}
	return hash
}

func hashBinary(path string) (hash rafdb.ID, err error) {
	if path == "" {
		if path, err = os.Executable(); err != nil {
			return hash, err
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return hash, err
	}
	defer func() { _ = file.Close() }() // it was only read
	sum := sha1.New()
	if _, err := io.Copy(sum, file); err != nil {
		return hash, err
	}
	return rafdb.ID(sum.Sum(nil)), nil
}
