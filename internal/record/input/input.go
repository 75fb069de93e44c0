// Package input turns the arguments of tpbstat into results, whether they name
// files, standard input or recorded runs.
package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// An Input is one argument: a file, "-", or "@" and a recorded run.
type Input struct {
	Label string
	Path  string
}

// Parse reads arguments of the form PATH or LABEL=PATH. A path that is given
// twice gets a number, so that it is two inputs.
func Parse(args []string) ([]Input, error) {
	inputs := make([]Input, len(args))
	unlabelled := map[string][]int{}
	stdin := 0
	for i, arg := range args {
		label, path, labelled := strings.Cut(arg, "=")
		if !labelled || isFile(arg) || strings.HasPrefix(arg, "@") && !strings.HasPrefix(path, "@") && !isFile(path) {
			label = arg
			path = arg
			unlabelled[arg] = append(unlabelled[arg], i)
		}
		inputs[i] = (Input{label, path})
		if path == "-" {
			stdin++
		}
	}
	if stdin > 1 {
		return nil, errors.New("standard input can be read only once: save it to a file")
	}
	for _, places := range unlabelled {
		for n, i := range places {
			if len(places) > 1 {
				inputs[i].Label += fmt.Sprintf("#%d", n)
			}
		}
	}
	return inputs, nil
}

func isFile(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// A Reader reads inputs.
type Reader struct {
	Stdin io.Reader
	// DB is the value of -db.
	DB string

	workspace *store.Reader
	// byLoop says that TPBench's results are to be split as ours are.
	byLoop bool
}

// LineUp prepares to read inputs that will be set side by side.
func (r *Reader) LineUp(inputs []Input) {
	r.byLoop = slices.ContainsFunc(inputs, func(in Input) bool {
		ref, recorded := strings.CutPrefix(in.Path, "@")
		if !recorded {
			return true
		}
		run, _ := r.resolve(ref) // reading it will give the error
		return !run.Foreign
	})
}

// Read passes the contents of an input to sink.
func (r *Reader) Read(in Input, sink result.Sink) error {
	if in.Path == "-" {
		return readText(r.Stdin, "standard input", sink)
	}
	if ref, ok := strings.CutPrefix(in.Path, "@"); ok {
		return r.readRun(ref, sink)
	}
	f, err := os.Open(in.Path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder: name the files in it, or if it is a workspace, use -db and @last", in.Path)
	}
	return readText(f, in.Path, sink)
}

// Workspace returns the workspace that -db names.
func (r *Reader) Workspace() (*store.Reader, error) {
	if r.workspace != nil {
		return r.workspace, nil
	}
	dir, off, err := store.Dir(r.DB)
	if off {
		return nil, errors.New("the workspace is off, so there are no recorded runs: name a folder with -db")
	}
	if err == nil {
		r.workspace, err = store.Open(dir)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(
			"nothing is recorded in %s: run a benchmark that uses tpbtest, or name another workspace with -db", dir)
	}
	if err != nil {
		return nil, err
	}
	r.workspace.Revision = git.Repo{}.Commit
	return r.workspace, nil
}
