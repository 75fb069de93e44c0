package store

import (
	"errors"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/rafdb"
)

// A process that dies writes nothing about it. So a batch counts the processes that have
// begun to write to it and have not ended well, and its run is whole only when that is 0.
// Batches of TPBench, and of the first release, have no such count and are trusted.

// unfinishedLocal is the local name of the header that holds the count.
const unfinishedLocal = "Unfinished"

// ErrIncomplete matches the problems that say that a run may lack results.
var ErrIncomplete = errors.New("results may be missing")

var errUnfinished = fmt.Errorf(
	"a process of this run failed, was killed, could not record a result or is still running, so %w", ErrIncomplete)

func unfinishedHeader(n uint32) rafdb.Header {
	return rafdb.NewHeader(headerName(unfinishedLocal, ourTag), n)
}

// unfinished returns the count of a batch, if it has one.
func unfinished(b *rafdb.Batch) (n uint32, counted bool) {
	if h := ourHeader(b.Headers, unfinishedLocal); h != nil {
		return only(rafdb.Values[uint32](h))
	}
	return 0, false
}

// Begin opens the run, which counts as incomplete from now until End. Of two runs that
// begin at one time, the later to call Begin is the newer. job is the MPI job whose
// ranks share a batch, if any.
func (w *Writer) Begin(start time.Time, job string) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.watched {
		return nil
	}
	w.watched = true
	w.batch = nil
	return w.explain(w.ensureBatch(start, job))
}

// End says that all results have been added. If one of them could not be, the run stays
// incomplete.
func (w *Writer) End() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	err := w.leave(w.batch)
	w.watched = false
	w.batch = nil
	return w.explain(err)
}

// leave takes this process off the count of a batch.
func (w *Writer) leave(b *rafdb.Batch) error {
	if !w.watched || w.lost || b == nil {
		return nil
	}
	return w.recount(b.ID, -1)
}

func (w *Writer) recount(batch rafdb.ID, change int) error {
	return w.workspace.UpdateBatch(batch, func(b *rafdb.Batch) error {
		if n, counted := unfinished(b); counted {
			ourHeader(b.Headers, unfinishedLocal).Data = unfinishedHeader(uint32(max(int(n)+change, 0))).Data
		}
		b.Duration = max(b.Duration+1, time.Since(w.opened))
		return nil
	})
}

// isUnfinished reports whether a batch is known to have a process that has not ended well.
func (r *Reader) isUnfinished(batch rafdb.ID) bool {
	b, err := r.workspace.Batch(batch)
	if err != nil {
		return false
	}
	n, _ := unfinished(b)
	return n > 0
}

// ending says why a batch cannot be taken for whole, if it cannot. watched says that its
// tasks expect it to have a count, which damage may have taken away.
func (r *Reader) ending(batch rafdb.ID, watched bool) error {
	var n uint32
	var counted bool
	if b, err := r.workspace.Batch(batch); err == nil {
		n, counted = unfinished(b)
	}
	switch {
	case n > 0:
		return errUnfinished
	case watched && !counted:
		return fmt.Errorf("the record of how batch %.8s ended is lost, so %w", batch, ErrIncomplete)
	}
	return nil
}
