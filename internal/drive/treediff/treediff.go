// Package treediff finds the files in which two checkouts differ, and the folders
// that have moved between them.
//
// Names are relative to a checkout's root, with slashes.
package treediff

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
)

// A Diff is the difference between two checkouts. The zero Diff has no files.
type Diff struct {
	// Files has the name on each side of every file that differs, or that one lacks.
	Files [][2]string

	roots [2]string
	files [2]map[string]fs.FileInfo
	// packages has the folders with Go files, and moved what those that the other
	// side lacks have become there.
	packages [2]map[string][]string
	moved    [2]map[string]string
}

// Compare reads both checkouts. It follows no links.
func Compare(roots [2]string) (*Diff, error) {
	d := &Diff{roots: roots}
	for _, side := range result.Sides {
		if err := d.read(side); err != nil {
			return nil, err
		}
	}
	d.findMoves()
	seen := map[[2]string]bool{}
	for _, side := range result.Sides {
		for _, name := range slices.Sorted(maps.Keys(d.files[side])) {
			var names [2]string
			names[side] = name
			names[side.Other()] = d.Counterpart(side, name)
			if !seen[names] && !d.equal(names) {
				d.Files = append(d.Files, names)
			}
			seen[names] = true
		}
	}
	return d, nil
}

func (d *Diff) read(side result.Side) error {
	d.files[side] = map[string]fs.FileInfo{}
	d.packages[side] = map[string][]string{}
	return filepath.WalkDir(d.roots[side], func(file string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		name, _ := d.Name(side, file)
		if path.Ext(name) == ".go" {
			d.packages[side][path.Dir(name)] = append(d.packages[side][path.Dir(name)], name)
		}
		d.files[side][name], err = e.Info()
		return err
	})
}

// Name returns the name of a path, and whether that lies in the side's checkout.
func (d *Diff) Name(side result.Side, file string) (string, bool) {
	rel, err := filepath.Rel(d.roots[side], file)
	return filepath.ToSlash(rel), d.roots[side] != "" && err == nil && filepath.IsLocal(rel)
}

// Path is the inverse of Name.
func (d *Diff) Path(side result.Side, name string) string { return filepath.Join(d.roots[side], name) }

func (d *Diff) equal(names [2]string) bool {
	a := d.files[result.Old][names[result.Old]]
	b := d.files[result.New][names[result.New]]
	if a == nil || b == nil || a.Mode().Type() != b.Mode().Type() || a.Size() != b.Size() {
		return false
	}
	paths := [2]string{d.Path(result.Old, names[result.Old]), d.Path(result.New, names[result.New])}
	if !a.Mode().IsRegular() {
		first, _ := os.Readlink(paths[0]) // anything else has no content
		second, _ := os.Readlink(paths[1])
		return first == second
	}
	return sameContent(paths, a.Size())
}

// sameContent compares two files of one size. In doubt they differ.
func sameContent(paths [2]string, size int64) bool {
	const chunk = 1 << 20
	var files [2]*os.File
	var buffers [2][]byte
	for side, file := range paths {
		var err error
		if files[side], err = os.Open(file); err != nil {
			return false
		}
		defer files[side].Close() //nolint:errcheck // it is only read
		buffers[side] = make([]byte, min(size, chunk))
	}
	for ; size > 0; size -= chunk {
		for side, file := range files {
			if _, err := io.ReadFull(file, buffers[side][:min(size, chunk)]); err != nil {
				return false
			}
		}
		if !bytes.Equal(buffers[0], buffers[1]) {
			return false
		}
	}
	return true
}
