// Package graft has two versions of a package run the tests of one of them.
//
// Where those do not build against the other's code, it takes out each declaration
// that the compiler complains of, on both sides, until the rest does.
package graft

import (
	"errors"
	"fmt"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// A Job says what to graft.
type Job struct {
	Diff     *treediff.Diff
	Programs [2]build.Program
	// Donor is the side whose tests both are to run.
	Donor result.Side
	// Data has the names on both sides of the tests' inputs that differ.
	Data [][2]string
	// Try makes edits, and returns the compiler's complaints about each side.
	Try func([]build.Edit) (complaints [2]error, err error)
}

// A Graft is a Job's outcome.
type Graft struct {
	// Edits give both sides the same tests.
	Edits []build.Edit
	// Complaint, if some declarations were taken out, is the first reason why.
	Complaint string
}

// Run finds the edits. The checkouts must be without any. Its error is the compiler's first
// complaint, unless [build.MachineFailure] says that it is the machine's.
func (j Job) Run() (Graft, error) {
	const mostRounds = 30
	donor := j.Programs[j.Donor].Target
	files := testFiles{}
	for _, name := range slices.Concat(donor.TestGoFiles, donor.XTestGoFiles) {
		var err error
		if files[name], err = os.ReadFile(filepath.Join(donor.Dir, name)); err != nil {
			return Graft{}, err
		}
	}
	var g Graft
	for range mostRounds {
		g.Edits = j.edits(files)
		complaints, err := j.Try(g.Edits)
		if err != nil {
			return Graft{}, err
		}
		for _, complaint := range complaints {
			if build.MachineFailure(complaint) {
				return Graft{}, build.Diagnose(complaint)
			}
		}
		complaint := errors.Join(complaints[j.Donor.Other()], complaints[j.Donor])
		if complaint == nil {
			return g, nil
		}
		if g.Complaint == "" {
			g.Complaint = build.FirstComplaint(complaint)
		}
		if !files.prune(complaint.Error()) {
			break
		}
	}
	return Graft{}, errors.New(g.Complaint)
}

func (j Job) edits(files testFiles) (edits []build.Edit) {
	host := j.Donor.Other()
	for _, names := range j.Data {
		edits = append(edits,
			build.Edit{Path: j.Diff.Path(host, names[host]), From: j.Diff.Path(j.Donor, names[j.Donor])})
	}
	own := j.Programs[host].Target
	for _, name := range slices.Concat(own.TestGoFiles, own.XTestGoFiles) {
		edits = append(edits, build.Edit{Path: filepath.Join(own.Dir, name)})
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		edits = append(edits,
			build.Edit{Path: filepath.Join(own.Dir, name), Content: j.translate(files[name])},
			build.Edit{Path: filepath.Join(j.Programs[j.Donor].Target.Dir, name), Content: files[name]})
	}
	return edits
}

// translate gives a donor's file the other side's names of packages. Its lines keep
// their numbers.
func (j Job) translate(src []byte) []byte {
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, "", src, parser.ImportsOnly)
	if err != nil {
		return src // the compiler will complain
	}
	at := positions.File(tree.Pos())
	donor := j.Programs[j.Donor]
	replace := func(from, to token.Pos, text string) {
		src = slices.Concat(src[:at.Offset(from)], []byte(text), src[at.Offset(to):])
	}
	for _, spec := range slices.Backward(tree.Imports) {
		path, _ := strconv.Unquote(spec.Path.Value) // it has parsed
		s := donor.Sources[path]
		if s == nil {
			continue
		}
		dir, local := j.Diff.Name(j.Donor, s.Dir)
		if !local || j.Diff.ImportPath(j.Donor, dir) != path {
			continue
		}
		name := s.Name
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if theirs := j.Diff.ImportPath(j.Donor.Other(), j.Diff.Counterpart(j.Donor, dir)); theirs != "" {
			replace(spec.Pos(), spec.End(), fmt.Sprintf("%s %q", name, theirs))
		}
	}
	replace(tree.Name.Pos(), tree.Name.End(),
		j.Programs[j.Donor.Other()].Target.Name+strings.TrimPrefix(tree.Name.Name, donor.Target.Name))
	return src
}
