// Package gitref keeps recorded runs in a ref of a git repository, so that they outlive
// the machine. Each run is one file, named by its ID, and a push only ever adds files.
// So two pushes never conflict: the one that comes second builds on the first.
package gitref

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/text"
)

// DefaultRef lies outside refs/heads, so that no clone fetches it unasked.
const DefaultRef = "refs/tpbench/records"

// An Archive is a ref of a remote, reached through the repository around Dir.
type Archive struct {
	Dir, Remote, Ref string
	// Warn is told of each run that is left out.
	Warn func(string)
}

func (a Archive) git(ctx context.Context, args ...string) (string, error) {
	out, err := git.Repo{Dir: a.Dir}.Run(ctx, args...)
	return strings.TrimSpace(out), err
}

// fetch gets the remote's commit, or returns "" if it lacks the ref.
func (a Archive) fetch(ctx context.Context) (tip string, err error) {
	if _, err := a.git(ctx, "rev-parse", "--git-dir"); err != nil {
		return "", fmt.Errorf("this needs a git repository: %w", err)
	}
	if _, err := a.git(ctx, "check-ref-format", a.Ref); err != nil || !strings.HasPrefix(a.Ref, "refs/") {
		return "", fmt.Errorf("%q is not the full name of a ref, such as %s", a.Ref, DefaultRef)
	}
	listed, err := a.git(ctx, "ls-remote", "--end-of-options", a.Remote, a.Ref)
	if err != nil {
		return "", fmt.Errorf("the remote %s cannot be read; name another with -remote: %w", a.Remote, err)
	}
	for line := range strings.Lines(listed) {
		if hash, name, _ := strings.Cut(strings.TrimSpace(line), "\t"); name == a.Ref {
			tip = hash
		}
	}
	if tip == "" {
		return "", nil
	}
	// The ref only moves forward, so whatever it is by now has that commit.
	if _, err := a.git(ctx, "fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules", "--refmap=", "--end-of-options", a.Remote, a.Ref); err != nil {
		return "", err
	}
	// With a ref of its own, the next fetch brings only what is new.
	_, _ = a.git(ctx, "update-ref", "refs/tpbench/fetched", tip)
	return tip, nil
}

var packPath = regexp.MustCompile(`^runs/[0-9a-f]/[0-9a-f]/([0-9a-f]{40})\.json\.gz$`)

// pathOf spreads runs over folders, since each push writes anew those that it adds to.
func pathOf(id string) string { return fmt.Sprintf("runs/%c/%c/%s.json.gz", id[0], id[1], id) }

// list returns the blob of each run in a commit, by the run's ID.
func (a Archive) list(ctx context.Context, tip string) (map[string]string, error) {
	blobs := map[string]string{}
	if tip == "" {
		return blobs, nil
	}
	out, err := a.git(ctx, "ls-tree", "-r", "--full-tree", tip)
	for line := range strings.Lines(out) {
		about, path, _ := strings.Cut(strings.TrimSpace(line), "\t")
		m := packPath.FindStringSubmatch(path)
		if m == nil {
			return nil, fmt.Errorf("%s has %s, so it is no archive of runs; name another ref with -ref", a.Ref, path)
		}
		blobs[m[1]] = strings.Fields(about)[2]
	}
	return blobs, err
}

// Pull copies the runs that the workspace in dir lacks, and returns how many.
func (a Archive) Pull(ctx context.Context, dir string) (copied int, err error) {
	tip, err := a.fetch(ctx)
	if err != nil {
		return 0, err
	}
	blobs, err := a.list(ctx, tip)
	if err != nil {
		return 0, err
	}
	if w, err := store.Open(dir); err == nil {
		for run, damage := range w.Runs() {
			if damage == nil { // what that hides is pulled again
				delete(blobs, run.ID)
			}
		}
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(blobs)), 200) {
		var wanted strings.Builder
		for _, id := range ids {
			fmt.Fprintln(&wanted, blobs[id])
		}
		out, err := git.Repo{Dir: a.Dir}.Feed(ctx, strings.NewReader(wanted.String()), "cat-file", "--batch=%(objectsize)")
		if err != nil {
			return copied, err
		}
		for _, id := range ids {
			head, rest, _ := strings.Cut(out, "\n")
			size, err := strconv.Atoi(head)
			if err != nil || size >= len(rest) {
				return copied, fmt.Errorf("git cannot read the run %.8s: %s", id, head)
			}
			switch err := store.AddPack(dir, []byte(rest[:size])); {
			case errors.Is(err, store.ErrBadPack):
				a.Warn(fmt.Sprintf("@%.8s is left out: %v", id, err))
			case err != nil:
				return copied, err
			default:
				copied++
			}
			out = rest[size+1:]
		}
	}
	return copied, nil
}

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
	for attempt, refusals := 1, 0; ; attempt++ {
		tip, err := a.fetch(ctx)
		if err != nil {
			return 0, err
		}
		commit, added, err := p.commit(ctx, tip, runs)
		if err != nil || added == 0 {
			return 0, err
		}
		_, err = a.git(ctx, "push", "--quiet", "--no-verify", "--no-follow-tags", "--recurse-submodules=no", "--end-of-options", a.Remote, commit+":"+a.Ref)
		if err == nil {
			return added, nil
		}
		if refusals++; tip != last {
			last, refusals = tip, 1
		}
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

// commit makes a child of tip that has the runs too, by way of an index of its own.
func (p *push) commit(ctx context.Context, tip string, runs []store.Run) (commit string, added int, err error) {
	have, err := p.list(ctx, tip)
	if err != nil {
		return "", 0, err
	}
	runs = slices.DeleteFunc(slices.Clone(runs), func(run store.Run) bool { return have[run.ID] != "" })
	if err := p.store(ctx, runs); err != nil {
		return "", 0, err
	}
	var entries strings.Builder
	for _, run := range runs {
		if blob := p.blobs[run.ID]; blob != "" {
			have[run.ID], added = blob, added+1
		}
	}
	for id, blob := range have {
		fmt.Fprintf(&entries, "100644 %s\t%s\n", blob, pathOf(id))
	}
	env := []string{"GIT_INDEX_FILE=" + filepath.Join(p.scratch, "index"+tip)}
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		env = append(env, "GIT_"+role+"_NAME=tpbstat", "GIT_"+role+"_EMAIL=")
	}
	repo := git.Repo{Dir: p.Dir, Env: env}.Plain()
	git := func(args ...string) string {
		var out string
		if err == nil {
			out, err = repo.Feed(ctx, strings.NewReader(entries.String()), args...)
		}
		return strings.TrimSpace(out)
	}
	git("update-index", "--add", "--index-info")
	args := []string{"commit-tree", "--no-gpg-sign", "-m", "Add " + text.Count(added, "run"), git("write-tree")}
	if tip != "" {
		args = append(args, "-p", tip)
	}
	commit = git(args...)
	return commit, added, err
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
	out, err := git.Repo{Dir: p.Dir}.Feed(ctx, strings.NewReader(paths.String()), "hash-object", "-w", "--no-filters", "--stdin-paths")
	for i, blob := range strings.Fields(out) {
		p.blobs[ids[i]] = blob
	}
	return err
}
