package freshrun

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// A recorder makes one run of its own results and those that tpbtest records.
type recorder struct {
	writer *store.Writer // nil if nothing is recorded
	env    []string      // what makes tpbtest join the run
	warned bool
	dir    string
}

func newRecorder(db, label string, run result.Run) (*recorder, error) {
	if err := store.CheckLabel(label); err != nil {
		return nil, fmt.Errorf("-label: %w", err)
	}
	dir, off, err := store.Dir(db)
	if err != nil {
		return nil, err
	}
	if off {
		dir = "off"
	}
	r := &recorder{env: []string{"TPB_DB=" + dir, "TPB_LABEL=" + label, follow.Variable + "="}}
	// If the variable is set already, this is a part of the caller's run.
	token := cmp.Or(os.Getenv(origin.RunVariable), origin.NewRunKey())
	r.env = append(r.env, origin.RunVariable+"="+token)
	run.Key = origin.KeyOf(token)
	run.Label = label
	if !off {
		r.writer = store.NewWriter(dir, run)
		r.dir = dir
	}
	return r, nil
}

// openLog returns the run's log in the workspace, or nil. It is only a copy of
// what the user sees, so nothing is said if there can be none.
func (r *recorder) openLog() io.WriteCloser {
	if r.writer == nil {
		return nil
	}
	if workspace, err := rafdb.Create(r.dir); err == nil {
		if log, err := workspace.OpenLog(time.Now()); err == nil {
			return log
		}
	}
	return nil
}

// A copier writes to the user, and to a log whose errors do not matter.
type copier struct {
	user, log io.Writer
}

func (c copier) Write(p []byte) (int, error) {
	_, _ = c.log.Write(p)
	return c.user.Write(p)
}

// keep records a result.
func (s *session) keep(b testbin.Binary, r *result.Result) {
	s.write(func(w *store.Writer) error {
		w.Binary = b.Path
		return w.Add(r)
	})
}

// write changes the record, if there is one. A failure costs a warning, never a result.
func (s *session) write(change func(*store.Writer) error) {
	if s.record.writer == nil {
		return
	}
	if err := change(s.record.writer); err != nil && !s.record.warned {
		s.record.warned = true
		s.warn("results are not being recorded: " + err.Error() + "; choose another folder with -db, or -db off")
	}
}
