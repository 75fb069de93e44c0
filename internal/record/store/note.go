package store

import (
	"crypto/sha1"
	"fmt"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// MaxLabel is the most bytes in the label of a run. They can be any bytes.
const MaxLabel = 255

// CheckLabel says why a label cannot be recorded, if it cannot.
func CheckLabel(label string) error {
	if len(label) > MaxLabel {
		return fmt.Errorf("the label has %d bytes and the limit is %d; choose a shorter one", len(label), MaxLabel)
	}
	return nil
}

// A runNote describes a run. Every task repeats it, so that a task makes sense
// without its batch.
type runNote struct {
	Version int  `json:"tpbench_go"`
	Key     text `json:"key,omitempty"`
	Label   text `json:"label,omitempty"`
	Commit  text `json:"commit,omitempty"`
	Dirty   bool `json:"dirty,omitempty"`
	Branch  text `json:"branch,omitempty"`
	Pair    text `json:"pair,omitempty"`
	// Side is that of a run with a Pair.
	Side *result.Side `json:"side,omitempty"`
}

func noteOf(run result.Run) runNote {
	n := runNote{
		Version: formatVersion, Key: text(run.Key), Label: text(run.Label),
		Commit: text(run.Commit), Dirty: run.Dirty, Branch: text(run.Branch), Pair: text(run.Pair),
	}
	if run.Pair != "" {
		n.Side = &run.Side
	}
	return n
}

// apply fills in what n knows of run.
func (n runNote) apply(run *result.Run) {
	run.Key = string(n.Key)
	run.Label = string(n.Label)
	run.Commit = string(n.Commit)
	run.Dirty = n.Dirty
	run.Branch = string(n.Branch)
	run.Pair = string(n.Pair)
	run.Side = n.side()
}

// encode returns the text for a header's note. A branch too long for it is left
// to the tasks.
func (n runNote) encode() (string, error) {
	if err := CheckLabel(string(n.Label)); err != nil {
		return "", err
	}
	data, err := marshal(n)
	if len(data) > rafdb.MaxNote && n.Branch != "" {
		n.Branch = ""
		return n.encode()
	}
	return string(data), err
}

// runID returns the inherit_from of a run's batches. No record has this ID.
func runID(key string) rafdb.ID { return sha1.Sum([]byte("run" + key)) }
