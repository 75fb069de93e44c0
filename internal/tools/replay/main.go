// Replay runs `tpbstat pr` on each of some commits of a repository against its parent, as a
// required check would have, and prints how each ended and how long it took.
//
//	go run -C internal/tools ./replay -tpbstat BINARY -repo FOLDER [-to REVISION] [-n 10] [-- FLAGS]
//
// It takes the last commits up to the revision that change Go code, by first parents, and works
// in a clone of its own. It runs the repository's benchmarks, so read them first.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// An ending is what a run came to.
type ending string

const (
	passed  ending = "pass"
	failed  ending = "FAIL"
	unsure  ending = "could not tell"
	trouble ending = "error"
)

// endings are by the exit status under -strict.
var endings = map[int]ending{0: passed, 1: failed, 2: trouble, 3: unsure}

type replay struct {
	tpbstat string
	flags   []string
	// clone is where it works, and logs the folder for each run's output, or "".
	clone, logs string
}

func main() {
	log.SetFlags(0)
	var r replay
	flag.StringVar(&r.tpbstat, "tpbstat", "tpbstat", "the `binary` to try")
	flag.StringVar(&r.logs, "logs", "", "keep each run's output in this `folder`")
	repo := flag.String("repo", "", "the repository's `folder`")
	to := flag.String("to", "HEAD", "the last `revision`")
	n := flag.Int("n", 10, "how many commits")
	warm := flag.Bool("warm", true, "first fill the build cache, by `pr -list -everything` on the first commit")
	flag.Parse()
	r.flags = flag.Args()
	if *repo == "" || *n < 1 {
		log.Fatal("name a repository with -repo, and at least one commit with -n")
	}
	if err := r.run(*repo, *to, *n, *warm); err != nil {
		log.Fatal(err)
	}
}

func (r *replay) run(repo, to string, n int, warm bool) (err error) {
	listed, err := git(repo, "rev-list", "--first-parent", "--reverse", fmt.Sprint("--max-count=", n), to, "--", "*.go")
	if err != nil {
		return err
	}
	commits := strings.Fields(listed)
	if len(commits) == 0 {
		return fmt.Errorf("no commit up to %s changes Go code", to)
	}
	// Go's cache holds only for the same paths, so the name is the same each time.
	r.clone = filepath.Join(os.TempDir(), "tpbench-replay-"+commits[0][:12])
	if _, err := git(".", "clone", "--quiet", "--shared", "--no-checkout", "--", repo, r.clone); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.clone)) }()
	if warm {
		if _, _, err := r.pr(commits[0], "-list", "-everything", "-bench=.", "-skip=./."); err != nil {
			return err
		}
	}

	var seconds []float64
	settled := 0
	for _, commit := range commits {
		start := time.Now()
		end, output, err := r.pr(commit, r.flags...)
		if err != nil {
			return err
		}
		took := time.Since(start).Seconds()
		seconds = append(seconds, took)
		if end == passed || end == failed {
			settled++
		}
		fmt.Printf("%.8s  %5.1f s  %-14s  %s\n", commit, took, end, verdictIn(output))
		if r.logs != "" {
			if err := os.WriteFile(filepath.Join(r.logs, commit[:8]+".txt"), output, 0o644); err != nil {
				return err
			}
		}
	}
	slices.Sort(seconds)
	median := (seconds[(len(seconds)-1)/2] + seconds[len(seconds)/2]) / 2
	fmt.Printf("%d of %d ended in a pass or a failure, in a median of %.1f s.\n", settled, len(commits), median)
	return nil
}

// pr judges a commit against its parent.
func (r *replay) pr(commit string, flags ...string) (ending, []byte, error) {
	if _, err := git(r.clone, "checkout", "--quiet", "--force", "--detach", commit); err != nil {
		return "", nil, err
	}
	cmd := exec.Command(r.tpbstat, append([]string{"pr", "-base=HEAD^", "-db=off", "-strict"}, flags...)...)
	cmd.Dir = r.clone
	output, err := cmd.CombinedOutput()
	end, known := endings[cmd.ProcessState.ExitCode()]
	if !known {
		return "", nil, fmt.Errorf("%s: %w", r.tpbstat, err)
	}
	return end, output, nil
}

// verdictIn returns the line that has the verdict, or else the last.
func verdictIn(output []byte) string {
	lines := strings.Split(string(bytes.TrimSpace(output)), "\n")
	for _, line := range lines {
		for _, opening := range []string{"FAIL: ", "No regression", "Could not tell", "Nothing "} {
			if strings.HasPrefix(line, opening) {
				return line
			}
		}
	}
	return lines[len(lines)-1]
}

func git(dir string, args ...string) (string, error) {
	cmd := exec.Command("git", args...)
	cmd.Dir = dir
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git %s: %w", args[0], err)
	}
	return string(out), nil
}
