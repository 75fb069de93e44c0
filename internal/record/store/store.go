// Package store keeps results in a rafdb workspace and reads them back.
//
// A result is a task. Its parameters, values and samples are headers that
// TPBench's tools can show, and a JSON description says how they make up the
// result. The tasks of one process form a batch. The batches of one run, such
// as `go test ./...`, have the same inherit_from, a hash of the run's key, so
// the index alone groups them; the note of a batch's first header describes the
// run. Tasks of C kernels read as results too, and each C batch is a run.
package store

import (
	"path/filepath"

	"github.com/tpbench/tpbench/rafdb"
)

// none is the name of the workspace that keeps nothing.
const none = "off"

// Dir returns the workspace that flag names, or else TPB_WORKSPACE, or else
// ~/.tpbench. The path is absolute, so it survives a change of directory. off
// says that the name was "off".
func Dir(flag string) (dir string, off bool, err error) {
	if dir = flag; dir == "" {
		if dir, err = rafdb.DefaultDir(); err != nil {
			return "", false, err
		}
	}
	if dir == none {
		return "", true, nil
	}
	dir, err = filepath.Abs(dir)
	return dir, false, err
}
