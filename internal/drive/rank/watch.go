package rank

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/suite"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/result"
)

// A Watch sets each saved state of the working tree against a base, and against the state before.
type Watch struct {
	Suite suite.Request
	Method
	// Base is a revision, and Prepare a shell command for its checkout.
	Base, Prepare string
	// Time is the most for one benchmark after a save.
	Time       time.Duration
	Confidence float64
	// Tell is given each new state of knowledge.
	Tell func(Status)
}

// A Status is what is known of one edit.
type Status struct {
	// Edit counts the states of the tree, from 1.
	Edit int
	// Err says why it cannot be measured. Otherwise, with no Answers, it is being built.
	Err     error
	Answers []Answer
	// Final says that no more is measured until the next save.
	Final bool
}

// An Answer has a benchmark's time over that of the base, and of the last edit that ran. Either may be nil.
type Answer struct {
	Name           string
	Base, Previous *standing.Estimate
}

// pollPeriod is too short to notice, and a look at a package's files takes far less.
const pollPeriod = 40 * time.Millisecond

// Run goes on until ctx ends. The error is for a base that cannot be built.
func (w Watch) Run(ctx context.Context) error {
	scratch, err := build.NewScratch()
	if err != nil {
		return err
	}
	defer func() { _ = scratch.Remove() }() // the next run tries again
	w.Suite.Process = w.Process
	base, err := w.buildBase(ctx, scratch.Dir)
	if err != nil {
		return fmt.Errorf("in %s: %w", w.Base, err)
	}
	source, err := suite.Find(ctx, build.WorkingTree("."), w.Suite, scratch.Dir)
	if err != nil {
		return err
	}
	var previous *suite.Suite
	for edit := 1; ctx.Err() == nil; edit++ {
		current, saved := context.WithCancel(ctx)
		go cancelOnChange(current, folders(source), state(folders(source)), saved)
		w.Tell(Status{Edit: edit})
		now, err := suite.Build(current, source, w.Suite, scratch.Dir)
		if err == nil {
			err = w.measure(current, edit, now, base, previous)
			if previous != nil {
				previous.Remove()
			}
			now.Freeze()
			previous = now
		}
		if err != nil && current.Err() == nil {
			w.Tell(Status{Edit: edit, Err: err, Final: true})
		}
		// An edit may have brought a new import.
		programs, err := source.Builder.Programs(current, []build.Package{source.Package})
		if err == nil && programs[source.ImportPath].Target != nil {
			source.Program = programs[source.ImportPath]
		}
		<-current.Done()
		saved()
	}
	return nil
}

// buildBase links the first layouts too, for which no edit then has to wait.
func (w Watch) buildBase(ctx context.Context, scratch string) (*suite.Suite, error) {
	tree, err := build.Checkout(ctx, ".", w.Base, filepath.Join(scratch, "base"))
	if err != nil {
		return nil, err
	}
	if _, err := tree.Prepare(ctx, w.Prepare); err != nil {
		return nil, err
	}
	base, err := suite.Open(ctx, tree, w.Suite, scratch)
	for launch := 0; err == nil && launch < result.FirstLook; launch++ {
		_, err = base.Layout(ctx, launch)
	}
	return base, err
}

// A watched is one benchmark of an edit, with its duels. Either may be nil.
type watched struct {
	name  string
	duels [2]*duel
}

func (w Watch) pair(now *suite.Suite, against [2]*suite.Suite) (all []watched, err error) {
	for _, b := range now.Benchmarks {
		if b.Err != nil {
			return nil, fmt.Errorf("%s %w", b.Name, b.Err)
		}
		next := watched{name: result.ShortName(b.Name)}
		for i, other := range against {
			if other == nil {
				continue
			}
			if n := slices.IndexFunc(other.Benchmarks, func(o testbin.Benchmark) bool { return o.Name == b.Name && o.Ran() }); n >= 0 {
				next.duels[i] = newDuel(contender{other, other.Benchmarks[n]}, contender{now, b}, w.Method)
			}
		}
		all = append(all, next)
	}
	return all, nil
}

// measure narrows an edit's answers until they are sharp, or their time is up.
func (w Watch) measure(ctx context.Context, edit int, now, base, previous *suite.Suite) error {
	all, err := w.pair(now, [2]*suite.Suite{base, previous})
	if err != nil {
		return err
	}
	until := time.Now().Add(w.Time * time.Duration(len(all)))
	for round := 1; ; round++ {
		length := usualLaunch
		if round <= result.FirstLook {
			length = briefLaunch
		}
		status := Status{Edit: edit, Final: true}
		for _, b := range all {
			answer, open, err := w.narrow(ctx, b, length)
			if err != nil {
				return fmt.Errorf("%s %w", b.name, err)
			}
			status.Answers = append(status.Answers, answer)
			status.Final = status.Final && !open
		}
		if round >= lockstep.LeastLaunches {
			status.Final = status.Final || time.Now().After(until)
			w.Tell(status)
			if status.Final {
				return nil
			}
		}
	}
}

// narrow gives a launch to each of a benchmark's duels that is not sharp, and reports whether there was one.
func (w Watch) narrow(ctx context.Context, b watched, length time.Duration) (_ Answer, open bool, _ error) {
	var estimates [2]*standing.Estimate
	for i, d := range b.duels {
		if d == nil {
			continue
		}
		if len(d.rounds) < leastToTie || standing.Of(d.rounds, w.Confidence).Reach > standing.Negligible/2 {
			open = true
			if err := d.launch(ctx, length); err != nil {
				return Answer{}, false, err
			}
		}
		estimates[i] = new(standing.Of(d.rounds, w.Confidence))
	}
	return Answer{b.name, estimates[0], estimates[1]}, open, nil
}

// folders returns those of the user's packages that go into a test binary.
func folders(source *change.Source) []string {
	all := []string{source.Dir}
	for _, s := range source.Program.Sources {
		if !s.Standard && !s.Cached {
			all = result.AppendNew(all, s.Dir)
		}
	}
	slices.Sort(all)
	return all
}

// state returns a text that changes when a source file of some folders does.
func state(folders []string) string {
	var all strings.Builder
	for _, dir := range folders {
		entries, _ := os.ReadDir(dir) // then it has no files
		for _, e := range entries {
			if info, err := e.Info(); err == nil && isSource(info) {
				fmt.Fprintln(&all, dir, e.Name(), info.Size(), info.ModTime().UnixNano())
			}
		}
	}
	return all.String()
}

// isSource leaves out what editors and benchmarks write beside the code.
func isSource(info fs.FileInfo) bool {
	endings := strings.Fields(".go .s .S .c .h .cc .cpp .hpp .mod .pgo")
	return !strings.ContainsAny(info.Name()[:1], "._#") && slices.Contains(endings, filepath.Ext(info.Name()))
}

// cancelOnChange calls cancel once some folders have left a state, and have come to rest.
func cancelOnChange(ctx context.Context, folders []string, before string, cancel func()) {
	for last := before; ctx.Err() == nil; {
		time.Sleep(pollPeriod)
		now := state(folders)
		if now != before && now == last {
			cancel()
		}
		last = now
	}
}
