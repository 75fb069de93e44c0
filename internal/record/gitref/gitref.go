// Package gitref keeps recorded runs in a ref of a git repository, so that they outlive
// the machine. Each run is one file, named by its ID, and a push only ever adds files.
// So two pushes never conflict: the one that comes second builds on the first.
package gitref

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/store"
)

// DefaultRef lies outside refs/heads, so that no clone fetches it unasked.
const DefaultRef = "refs/tpbench/records"

// An Archive is a ref of a remote, reached through the repository around Dir.
type Archive struct {
	Dir, Remote, Ref string
	// Warn is told of each run that is left out.
	Warn func(string)
}

func (a Archive) repo() git.Repo { return git.Repo{Dir: a.Dir}.Online() }

func (a Archive) git(ctx context.Context, args ...string) (string, error) {
	out, err := a.repo().Run(ctx, args...)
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
	_, err = a.git(ctx, "fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules",
		"--refmap=", "--end-of-options", a.Remote, a.Ref)
	if err != nil {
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
	const runsAtOnce = 200 // which bounds the memory, and still needs few processes
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(blobs)), runsAtOnce) {
		var wanted strings.Builder
		for _, id := range ids {
			fmt.Fprintln(&wanted, blobs[id])
		}
		out, err := a.repo().Feed(ctx, strings.NewReader(wanted.String()), "cat-file", "--batch=%(objectsize)")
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
