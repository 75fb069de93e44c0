package ab

import (
	"cmp"
	"errors"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// launchLimit bounds the task of one launch, of which a benchmark has dozens.
const launchLimit = 40_000

// A recorder keeps each side as a run. Without writers it keeps nothing.
type recorder struct {
	writers [2]*store.Writer
	start   time.Time
}

func newRecorder(s *session) *recorder {
	r := &recorder{start: time.Now()}
	if s.Workspace == "" {
		return r
	}
	pair := origin.NewRunKey()
	for side, suffix := range [...]string{"-old", "-new"} {
		run := s.versions[side].tree.Run
		run.Key, run.Label, run.Pair = origin.NewRunKey(), s.Label+suffix, pair
		r.writers[side] = store.NewWriter(s.Workspace, run)
		r.writers[side].TaskLimit = launchLimit
	}
	return r
}

// add records a result. After one failure it tries no more.
func (r *recorder) add(side Side, from testbin.Binary, res *result.Result) error {
	w := r.writers[side]
	if w == nil {
		return nil
	}
	w.Binary = from.Path
	// The old side is @prev and the new one @last, whichever ran first.
	err := cmp.Or(r.writers[Old].Begin(r.start, ""), r.writers[New].Begin(r.start, ""))
	if err == nil {
		err = w.Add(res)
	}
	if err != nil {
		*r = recorder{}
	}
	return err
}

// end marks both runs as whole.
func (r *recorder) end() error {
	if r.writers[Old] == nil {
		return nil
	}
	return errors.Join(r.writers[Old].End(), r.writers[New].End())
}
