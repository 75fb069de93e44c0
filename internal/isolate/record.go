package isolate

import (
	"fmt"
	"os"

	"github.com/tpbench/tpbench/internal/lockstep"
	"github.com/tpbench/tpbench/internal/origin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/store"
	"github.com/tpbench/tpbench/internal/testbin"
)

// A recorder makes one run of its own results and those that tpbtest records.
type recorder struct {
	writer *store.Writer // nil if nothing is recorded
	env    []string      // what makes tpbtest join the run
	warned bool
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
	r := &recorder{env: []string{"TPB_DB=" + dir, "TPB_LABEL=" + label, lockstep.Variable + "="}}
	// If the variable is set already, this is a part of the caller's run.
	if os.Getenv(origin.RunVariable) == "" {
		token := origin.NewRunKey()
		if err := os.Setenv(origin.RunVariable, token); err != nil {
			return nil, err
		}
		defer func() { _ = os.Unsetenv(origin.RunVariable) }() // it could be set, so it can be unset
		r.env = append(r.env, origin.RunVariable+"="+token)
	}
	if run.Key, run.Label = origin.RunKey(), label; !off {
		r.writer = store.NewWriter(dir, run)
	}
	return r, nil
}

// keep records a result. A failure costs a warning, never the result.
func (s *session) keep(b testbin.Binary, r *result.Result) {
	if s.record.writer == nil {
		return
	}
	s.record.writer.Binary = b.Path
	if err := s.record.writer.Add(r); err != nil && !s.record.warned {
		s.record.warned = true
		s.warn("results are not being recorded: " + err.Error() + "; choose another folder with -db, or -db off")
	}
}
