package gitref

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/text"
)

// Push adds those of some runs that the remote lacks, and returns how many.
func (a Archive) Push(ctx context.Context, w *store.Reader, runs []store.Run) (int, error) {
	// A refusal while the ref stands still is no race, and will not go away.
	const mostAttempts, mostRefusals = 100, 4
	scratch, err := os.MkdirTemp("", "tpbench-push-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // it is in the system's temporary folder
	p := &push{Archive: a, from: w, scratch: scratch, blobs: map[string]string{}}
	var last string
	refusals := 0
	for attempt := 1; ; attempt++ {
		tip, err := a.fetch(ctx)
		if err != nil {
			return 0, err
		}
		commit, added, err := p.commit(ctx, tip, runs)
		if err != nil || added == 0 {
			return 0, err
		}
		_, err = a.git(ctx, "push", "--quiet", "--no-verify", "--no-follow-tags", "--recurse-submodules=no",
			"--end-of-options", a.Remote, commit+":"+a.Ref)
		if err == nil {
			return added, nil
		}
		if tip != last {
			last = tip
			refusals = 0
		}
		refusals++
		if refusals == mostRefusals || attempt == mostAttempts {
			return 0, fmt.Errorf("%s refuses the push; the job needs the right to write to it: %w", a.Remote, err)
		}
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-time.After(rand.N(time.Duration(min(attempt, 10)) * 300 * time.Millisecond)):
		}
	}
}

// A push keeps what its attempts have in common.
type push struct {
	Archive
	from    *store.Reader
	scratch string
	blobs   map[string]string // by run; "" for one that is left out
}

// commit makes a child of tip that has the runs too.
func (p *push) commit(ctx context.Context, tip string, runs []store.Run) (commit string, added int, err error) {
	have, err := p.list(ctx, tip)
	if err != nil {
		return "", 0, err
	}
	runs = slices.DeleteFunc(slices.Clone(runs), func(run store.Run) bool { return have[run.ID] != "" })
	if err := p.store(ctx, runs); err != nil {
		return "", 0, err
	}
	for _, run := range runs {
		if blob := p.blobs[run.ID]; blob != "" {
			have[run.ID] = blob
			added++
		}
	}
	commit, err = p.write(ctx, tip, have, "Add "+text.Count(added, "run"))
	return commit, added, err
}

// write makes a child of tip whose files are the blobs, by way of an index of its own.
func (p *push) write(ctx context.Context, tip string, blobs map[string]string, message string) (string, error) {
	repo := p.repo().Plain()
	repo.Env = []string{"GIT_INDEX_FILE=" + filepath.Join(p.scratch, "index"+tip)}
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		repo.Env = append(repo.Env, "GIT_"+role+"_NAME=tpbstat", "GIT_"+role+"_EMAIL=")
	}
	var entries strings.Builder
	for id, blob := range blobs {
		fmt.Fprintf(&entries, "100644 %s\t%s\n", blob, pathOf(id))
	}
	_, err := repo.Feed(ctx, strings.NewReader(entries.String()), "update-index", "--add", "--index-info")
	if err != nil {
		return "", err
	}
	tree, err := repo.Run(ctx, "write-tree")
	if err != nil {
		return "", err
	}
	args := []string{"commit-tree", "--no-gpg-sign", "-m", message, strings.TrimSpace(tree)}
	if tip != "" {
		args = append(args, "-p", tip)
	}
	commit, err := repo.Run(ctx, args...)
	return strings.TrimSpace(commit), err
}

// store packs the runs that have no blob yet.
func (p *push) store(ctx context.Context, runs []store.Run) error {
	var ids []string
	var paths strings.Builder
	for _, run := range runs {
		if _, tried := p.blobs[run.ID]; tried {
			continue
		}
		p.blobs[run.ID] = ""
		data, err := p.from.Pack(run)
		if err != nil {
			p.Warn(fmt.Sprintf("@%.8s is left out: %v", run.ID, err))
			continue
		}
		path := filepath.Join(p.scratch, run.ID)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			return err
		}
		ids = append(ids, run.ID)
		fmt.Fprintln(&paths, path)
	}
	out, err := p.repo().Feed(ctx, strings.NewReader(paths.String()), "hash-object", "-w", "--no-filters",
		"--stdin-paths")
	for i, blob := range strings.Fields(out) {
		p.blobs[ids[i]] = blob
	}
	return err
}
