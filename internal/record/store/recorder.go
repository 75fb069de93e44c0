package store

import (
	"errors"

	"github.com/tpbench/tpbench/internal/result"
)

// launchLimit bounds the task of one launch, of which a benchmark has dozens.
const launchLimit = 40_000

// A Recorder keeps a comparison as it goes on, each contender as a run. After
// one failure it keeps no more. The zero Recorder keeps nothing.
type Recorder struct {
	writers []*Writer
}

// NewRecorder returns one for the workspace in dir. It touches nothing until the
// first result. The runs are by side, and must have one Pair and one Start.
func NewRecorder(dir string, runs []result.Run) *Recorder {
	r := new(Recorder)
	for _, run := range runs {
		w := NewWriter(dir, run)
		w.TaskLimit = launchLimit
		r.writers = append(r.writers, w)
	}
	return r
}

// AddTrial records a trial that is finished. binaries has the path of each side's.
func (r *Recorder) AddTrial(t *result.Trial, binaries []string) error {
	for side, binary := range binaries {
		if err := r.add(result.Side(side), binary, t.Results(result.Side(side))...); err != nil {
			return err
		}
	}
	return nil
}

// AddLone records a result of a benchmark that only one side has.
func (r *Recorder) AddLone(side result.Side, res *result.Result, binary string) error {
	return r.add(side, binary, res)
}

func (r *Recorder) add(side result.Side, binary string, results ...*result.Result) error {
	if r.writers == nil || len(results) == 0 {
		return nil
	}
	// The old side is @prev and the new one @last, whichever has a result first.
	var err error
	for _, w := range r.writers {
		if err == nil {
			err = w.Begin(w.run.Start, "")
		}
	}
	if err == nil {
		r.writers[side].Binary = binary
		err = r.writers[side].Add(results...)
	}
	if err != nil {
		r.writers = nil
	}
	return err
}

// End records how the results belong together. Unless the comparison has an
// error, it then marks the runs as whole.
func (r *Recorder) End(c *result.Comparison) error {
	if r.writers == nil {
		return nil
	}
	if err := r.writers[len(r.writers)-1].addComparison(c); err != nil || c.Diagnostics.HasError() {
		return err
	}
	return errors.Join(convert(r.writers, (*Writer).End)...)
}
