package store

import (
	"slices"

	"github.com/tpbench/tpbench/rafdb"
)

// The ranks of an MPI job share a batch, and never wait for each other. Each
// links its task as any process would, so that nothing is lost if the job dies.
// Whichever finds a benchmark's tasks complete puts them in a capsule.

// gather makes the capsule of own, if every rank has recorded its part.
func (w *Writer) gather(own *rafdb.Task) error {
	want, err := descriptionOf(own)
	if err != nil {
		return err
	}
	b, err := w.workspace.Batch(w.batch.ID)
	if err != nil {
		return err
	}
	linked, err := b.Tasks()
	if err != nil {
		return err
	}
	members := make([]*rafdb.Task, want.Ranks)
	host := ""
	for _, id := range slices.Backward(linked) {
		t, desc := w.sibling(id, want)
		if t == nil {
			continue
		}
		members[desc.Rank] = t
		if desc.Rank == 0 {
			host = fit(string(desc.Host), rafdb.MaxShortText)
		}
		if !slices.Contains(members, nil) {
			capsule, err := rafdb.NewCapsule(host, w.batch.User, members...)
			if err != nil {
				return err
			}
			return w.workspace.AddCapsule(capsule)
		}
	}
	return nil
}

// sibling returns a task if it is some rank's part of the same measurement.
func (w *Writer) sibling(id rafdb.ID, of *description) (*rafdb.Task, *description) {
	t, err := w.workspace.Task(id)
	if err != nil {
		return nil, nil
	}
	desc, _ := descriptionOf(t) // a capsule has none
	if desc == nil || desc.Name != of.Name || desc.Turn != of.Turn || desc.pkg() != of.pkg() ||
		desc.Ranks != of.Ranks || desc.Rank < 0 || desc.Rank >= of.Ranks {
		return nil, nil
	}
	return t, desc
}

func (d *description) pkg() text {
	for _, setting := range d.Config {
		if setting[0] == "pkg" {
			return setting[1]
		}
	}
	return ""
}
