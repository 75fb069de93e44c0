package roster

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/result"
)

// A workshop is where variants are built. They share the two checkouts, which have the
// edits of one variant at a time.
type workshop struct {
	versions *change.Versions
	scratch  string
	layouts  int
	seed     int // of the first layout

	stage build.Stage
	// staged is the variant whose edits the checkouts have, if any.
	staged   *Variant
	variants int // how many have been made
}

func newWorkshop(versions *change.Versions, scratch string, layouts int) (*workshop, error) {
	w := &workshop{versions: versions, scratch: scratch, layouts: layouts, seed: 1 + rand.IntN(1<<30)}
	w.stage.Scratch = scratch
	for _, side := range result.Sides {
		if err := os.Mkdir(w.temporary(side), 0o700); err != nil {
			return nil, err
		}
	}
	return w, nil
}

// temporary returns a side's own temporary folder, so that a file of a fixed name is not
// the other side's too. The name is short, since the path of a socket must be.
func (w *workshop) temporary(side result.Side) string {
	return filepath.Join(w.scratch, "t"+strconv.Itoa(int(side)))
}

// environment returns what makes a side use that folder.
func (w *workshop) environment(side result.Side) []string {
	dir := w.temporary(side)
	return []string{"TMPDIR=" + dir, "TMP=" + dir, "TEMP=" + dir}
}

// newVariant returns a variant that the caller must release.
func (w *workshop) newVariant(sub *change.Subject, edits []build.Edit) *Variant {
	w.variants++
	dir := filepath.Join(w.scratch, "bin", strconv.Itoa(w.variants))
	return &Variant{Subject: sub, workshop: w, edits: edits, dir: dir, users: 1}
}

// set gives the checkouts some edits, which are those of a variant or of none.
func (w *workshop) set(edits []build.Edit, of *Variant) error {
	if of != nil && w.staged == of {
		return nil
	}
	w.staged = nil
	if err := w.stage.Set(edits); err != nil {
		return err
	}
	w.staged = of
	return nil
}
