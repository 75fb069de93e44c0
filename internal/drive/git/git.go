// Package git is the one place that runs git.
//
// It imports nothing else of ours, so that any layer may use it: a benchmark's own
// process asks which commit it was built from.
package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// askTimeout bounds the wait for an answer, since git can hang on a network file system.
const askTimeout = 10 * time.Second

// A Repo is the repository around a folder. The zero value is that around the
// working directory.
type Repo struct {
	Dir string
	// Env is added to git's environment.
	Env []string
	// Prepare, if set, may change a command before it starts.
	Prepare func(*exec.Cmd)

	// settings override the user's configuration. Each is NAME=VALUE.
	settings []string
}

// Plain returns r without the features that start programs, or write to the
// repository, when an index changes. It is for work on an index of our own.
func (r Repo) Plain() Repo {
	r.settings = []string{
		"core.hooksPath=" + os.DevNull, "core.fsmonitor=false", "core.splitIndex=false", "core.sparseCheckout=false",
		"core.longpaths=true", // a checkout's paths are longer than the user's, and Windows has a limit
	}
	return r
}

// Run runs git for as long as ctx allows, and returns its output as it is. The error
// has what git said.
func (r Repo) Run(ctx context.Context, args ...string) (string, error) {
	return r.Feed(ctx, nil, args...)
}

// Feed is like Run, and gives git a standard input.
func (r Repo) Feed(ctx context.Context, stdin io.Reader, args ...string) (string, error) {
	// Without optional locks, git leaves the user's index alone.
	options := []string{"--no-optional-locks"}
	for _, setting := range r.settings {
		options = append(options, "-c", setting)
	}
	cmd := exec.CommandContext(ctx, "git", slices.Concat(options, args)...)
	cmd.Dir = r.Dir
	cmd.Env = append(cmd.Environ(), r.Env...)
	cmd.Stdin = stdin
	cmd.WaitDelay = time.Second // for a descendant that keeps the output open
	if r.Prepare != nil {
		r.Prepare(cmd)
	}
	out, err := cmd.Output()
	if err == nil {
		return string(out), nil
	}
	if ctx.Err() != nil {
		return "", fmt.Errorf("git %s: %w", args[0], ctx.Err())
	}
	if failed, ok := errors.AsType[*exec.ExitError](err); ok && failed.Exited() && len(failed.Stderr) > 0 {
		return "", fmt.Errorf("git %s: %s", args[0], bytes.TrimSpace(failed.Stderr))
	}
	return "", fmt.Errorf("git %s: %w", args[0], err)
}

// Ask runs a command that only reads the repository, and so should not take long.
// The answer has no space around it.
func (r Repo) Ask(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	out, err := r.Run(ctx, args...)
	return strings.TrimSpace(out), err
}

// Check returns why git cannot work in r, if it cannot.
func (r Repo) Check() error {
	r.Env = append(slices.Clip(r.Env), "LC_ALL=C") // its words are read
	_, err := r.Ask("rev-parse", "--git-dir")
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return errors.New("git is not installed")
	case err != nil && strings.Contains(err.Error(), "not a git repository"):
		return errors.New("this folder is in no git repository")
	}
	return err // for a repository of another owner, git gives the remedy
}

// Commit returns the full hash of a revision.
func (r Repo) Commit(rev string) (hash string, ok bool) {
	hash, err := r.Ask("rev-parse", "--quiet", "--verify", "--end-of-options", rev+"^{commit}")
	return hash, err == nil
}
