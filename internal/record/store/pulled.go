package store

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// AddPack checks a pack, and puts it in the workspace in dir, which it makes if need be.
func AddPack(dir string, data []byte) error {
	var all []packedResults
	head, err := readPack(bytes.NewReader(data), &all)
	if err == nil {
		_, err = unpack(head, all)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrBadPack, err)
	}
	folder := filepath.Join(dir, packsFolder)
	if _, err := rafdb.Create(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	// Nobody must see half a pack.
	draft := filepath.Join(folder, "."+rand.Text())
	defer os.Remove(draft) //nolint:errcheck // it is gone if all went well
	if err := os.WriteFile(draft, data, 0o644); err != nil {
		return err
	}
	return os.Rename(draft, filepath.Join(folder, head.ID+packSuffix))
}

// ErrBadPack marks data that is no pack which this program can read.
var ErrBadPack = errors.New("it is no readable run")

// withPacks adds an outline for each pack whose run is not among the records. The error is
// of one whose head cannot be read, and which may have been the newest.
func (r *Reader) withPacks(runs []outline) (_ []outline, damage error) {
	folder := filepath.Join(r.workspace.Dir(), packsFolder)
	entries, _ := os.ReadDir(folder) // most workspaces have none
	if len(entries) == 0 {
		return runs, nil
	}
	recorded := map[rafdb.ID]bool{}
	for _, run := range runs {
		recorded[run[0].ID] = true
	}
	r.packs = map[rafdb.ID]*pack{}
	for _, e := range entries {
		id, err := rafdb.ParseID(strings.TrimSuffix(e.Name(), packSuffix))
		if err != nil || recorded[id] {
			continue
		}
		p := &pack{path: filepath.Join(folder, e.Name())}
		if err := p.read(nil); err != nil {
			damage = err
			continue
		}
		start, _ := rafdb.NewTimestamp(p.Start) // without one it is the oldest
		r.packs[id] = p
		runs = append(runs, outline{{ID: id, Time: start, Host: string(p.Host), NumTasks: uint32(p.Tasks)}})
	}
	// The two sides of a comparison begin at one time, and the new one counts as newer.
	side := func(o outline) int {
		if p := r.packs[o[0].ID]; p != nil && p.Pair != "" && p.side() == result.Old {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(runs, func(a, b outline) int { return side(a) - side(b) })
	return runs, damage
}

// Remove deletes runs for good.
func (r *Reader) Remove(runs []Run) error {
	var batches []rafdb.ID
	for _, run := range runs {
		if err := os.Remove(filepath.Join(r.workspace.Dir(), packsFolder, run.ID+packSuffix)); err != nil &&
			!errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if run.pack == nil {
			batches = append(batches, run.Batches()...)
		}
	}
	if batches == nil {
		return nil
	}
	return r.workspace.RemoveBatches(batches...)
}

// MergePacks copies the packs that one workspace lacks from another.
func MergePacks(into, from string) (copied int, err error) {
	entries, _ := os.ReadDir(filepath.Join(from, packsFolder)) // most workspaces have none
	for _, e := range entries {
		if _, missing := os.Stat(filepath.Join(into, packsFolder, e.Name())); missing == nil ||
			!strings.HasSuffix(e.Name(), packSuffix) {
			continue
		}
		data, failed := os.ReadFile(filepath.Join(from, packsFolder, e.Name()))
		if failed = cmp.Or(failed, AddPack(into, data)); failed != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", e.Name(), failed))
		} else {
			copied++
		}
	}
	return copied, err
}
