package build

import (
	"bytes"
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
)

// Prepare gives a checkout the files of the working tree that git ignores, and then
// runs the shell command prepare in it, if there is one. It returns the paths of the
// files that it copied.
func (t Tree) Prepare(ctx context.Context, prepare string) (borrowed map[string]bool, err error) {
	c := &copier{Tree: t, unwanted: func(path string) bool {
		// The command makes what belongs to this revision, and nothing else may stay.
		return prepare != "" && isGenerated(path) || t.staleVendor(path)
	}}
	if err := c.bringAll(ctx, "--others", "--ignored", "--exclude-standard", "--directory"); err != nil {
		return nil, fmt.Errorf("cannot copy the files that git ignores: %w", Diagnose(err))
	}
	if prepare != "" {
		if _, _, err := execute(ctx, shellCommand(ctx, prepare), t.Dir, t.environment()); err != nil {
			return nil, PrepareError{Diagnose(err)}
		}
	}
	// Links come last, or the command could write through them.
	return c.copied, recognize(c.linkTheRest())
}

// A PrepareError is the failure of the user's command.
type PrepareError struct {
	Err error
}

func (e PrepareError) Error() string { return "-prepare failed: " + e.Err.Error() }

func (e PrepareError) Unwrap() error { return e.Err }

func isGenerated(path string) bool {
	if filepath.Ext(path) != ".go" {
		return false
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.PackageClauseOnly|parser.ParseComments)
	return err == nil && ast.IsGenerated(file)
}

// staleVendor reports whether path is a vendor folder that was made for another
// go.mod than the checkout's. The go command would refuse it.
func (t Tree) staleVendor(path string) bool {
	if filepath.Base(path) != "vendor" || !exists(filepath.Join(path, "modules.txt")) {
		return false
	}
	mod := filepath.Join(filepath.Dir(path), "go.mod")
	theirs, _ := os.ReadFile(mod) // none is as good as an empty one
	ours, _ := os.ReadFile(t.mirrored(mod))
	return !bytes.Equal(theirs, ours)
}
