package testbin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Benchmark is one that has a line of its own.
type Benchmark struct {
	// Name is as b.Name has it: "BenchmarkX/n=1", with no GOMAXPROCS suffix.
	Name string
	// Protocol is how it can take turns, or 0 if it cannot.
	Protocol follow.Version
	// First is the result of its trial, and Took how long that took with its set-up. The
	// trial is one operation, unless it has Needs.
	First *result.Result
	Took  time.Duration
	// Around is what its process takes beside that, as for the set-up of an enclosing function.
	Around time.Duration
	// Err says that it crashed, hung or failed in that trial. First is then nil.
	Err error
	// Skipped, if it skipped itself, says so with its reason. First is then nil.
	Skipped string
	Needs   Needs
	// before has a pattern for each benchmark before it that passes when run briefly.
	before []string
	// Unlisted says that it is a function for which there was no time.
	Unlisted bool
}

// A Selection chooses benchmarks.
type Selection struct {
	// Bench and Skip are as for go test.
	Bench, Skip string
	// Functions, unless nil, are the only ones to look in.
	Functions []string
	// Until, unless zero, is the time after which no more of them are begun. One that is under
	// way is given up then, if it has had leastToList.
	Until time.Time
}

// Check returns an error if a pattern is malformed.
func (s Selection) Check() error {
	if _, err := ParsePattern(s.Bench); err != nil {
		return fmt.Errorf("-bench %w", err)
	}
	if _, err := ParsePattern(s.Skip); err != nil {
		return fmt.Errorf("-skip %w", err)
	}
	return nil
}

// Skips reports whether Skip leaves out a whole function.
func (s Selection) Skips(function string) bool {
	p, _ := ParsePattern(s.Skip) // Check tells of that
	return s.Skip != "" && p.Covers(function)
}

// Trims reports whether Skip may leave out some of a function's sub-benchmarks.
func (s Selection) Trims(function string) bool {
	p, _ := ParsePattern(s.Skip)
	return s.Skip != "" && p.Admits(function)
}

// Whole reports whether all of a function is selected.
func (s Selection) Whole(function string) bool {
	p, _ := ParsePattern(s.Bench)
	return p.Covers(function) && !s.Trims(function)
}

// Function returns the name of the function that a benchmark is, or is in.
func Function(name string) string {
	function, _, _ := strings.Cut(name, "/")
	return function
}

// Ran reports whether its trial operation gave a result.
func (b Benchmark) Ran() bool { return b.First != nil }

// Wrapped reports whether the benchmark uses tpbtest, of whatever release.
func (b Benchmark) Wrapped() bool { return b.Protocol > 0 }

// Procs returns the GOMAXPROCS of one of its results, whose name ends in that unless it was 1.
func (b Benchmark) Procs(r *result.Result) int {
	procs, _ := strconv.Atoi(strings.TrimPrefix("Benchmark"+r.Name, b.Name+"-"))
	return max(procs, 1)
}

// List returns the selected benchmarks, in their order. It finds them by running
// one operation of each, and more of one that fails for that. The error is for a bad pattern, a file that is no test
// binary or cannot start, or the end of ctx.
func (b Binary) List(ctx context.Context, s Selection, opts Options) ([]Benchmark, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	p, _ := ParsePattern(s.Bench) // it has been checked
	if _, err := Open(b.Path); err != nil {
		return nil, err
	}
	opts.Env = slices.Concat(opts.Env, []string{"TPB_DB=off", follow.Variable + "=" + follow.Ask})
	opts.Remark, opts.Unit = nil, nil
	var t transcript
	if err := b.watch(ctx, opts, &t, "-test.list=^Benchmark"); err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("the test binary of %s %s", cmp.Or(b.Package, b.Path), Explain(t.output.Bytes(), err))
	}
	var all []Benchmark
	for i, function := range t.functions {
		wanted := p.Admits(function) && !s.Skips(function) && (s.Functions == nil || slices.Contains(s.Functions, function))
		switch {
		case !wanted || slices.Contains(t.functions[:i], function) || ctx.Err() != nil:
		case all != nil && !s.Until.IsZero() && time.Now().After(s.Until):
			all = append(all, Benchmark{Name: function, Unlisted: true})
		default:
			all = append(all, b.exploreInTime(ctx, function, p.within(function), s, opts)...)
		}
	}
	var passed []string
	for i := range all {
		found := &all[i]
		found.before = slices.Clip(passed)
		if found.Err != nil {
			*found, _ = b.Accommodate(ctx, *found, Benchtime{Ops: 1}, found.Err, opts)
		}
		if found.Ran() && found.Needs.Time <= briefTime {
			passed = append(passed, text.Exactly(found.Name))
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return all, nil
}

// leastToList is far more than most functions need, even on a busy machine.
const leastToList = 5 * time.Second

// exploreInTime is explore, for as long as a selection allows. A function that needs half of a
// budget for one operation of each benchmark could not be measured in the rest.
func (b Binary) exploreInTime(ctx context.Context, function, pattern string, s Selection, opts Options) []Benchmark {
	if !s.Until.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		defer cancel()
		defer awake.AfterFunc(max(time.Until(s.Until), leastToList), cancel).Stop()
	}
	found := b.explore(ctx, function, pattern, s.Skip, opts)
	if ctx.Err() != nil {
		return []Benchmark{{Name: function, Unlisted: true}}
	}
	return found
}

// explore lists one function's benchmarks. After a failure it starts over
// without the culprit, which may have kept later ones from running.
func (b Binary) explore(ctx context.Context, function, pattern, unwanted string, opts Options) []Benchmark {
	var found []Benchmark
	var skip []string
	if unwanted != "" {
		skip = []string{unwanted}
	}
	seen := map[string]bool{}
	for again := true; again && ctx.Err() == nil; {
		var t transcript
		start := awake.Now()
		err := b.watch(ctx, opts, &t, "-test.bench="+pattern, "-test.benchtime=1x", "-test.skip="+strings.Join(skip, "|"))
		outside := around(t.entries, start, awake.Now())
		if !b.unmask(ctx, &t, err, opts) {
			t.blame(function, err)
		}
		again = false
		for _, e := range t.entries {
			if seen[e.name] || e.failure == nil && e.line == "" && e.skipped == "" {
				continue
			}
			seen[e.name] = true
			next := Benchmark{Name: e.name, Protocol: e.protocol, Took: e.took, Around: outside[e.name], Err: e.failure}
			if next.Protocol == 0 && b.Hooked {
				next.Protocol = follow.Plain
			}
			switch {
			case e.failure == nil && e.skipped != "":
				next.Skipped = e.skipped
			case e.failure == nil:
				next.First, next.Err = t.result(e)
			case e.name != function:
				skip = append(skip, text.Exactly(e.name))
				again = true
			}
			found = append(found, next)
		}
	}
	return found
}

// unmask reports whether a benchmark that printed a result had in fact
// panicked, and marks it. While a panic unwinds, package testing goes on: it
// may print a line, mostly without a time, start the next benchmark, or even
// pass. So the suspects run again alone, where two operations leave no doubt.
func (b Binary) unmask(ctx context.Context, t *transcript, end error, opts Options) bool {
	const lag = 3 // how many benchmarks may start before the process dies
	died := end != nil && deathLine.Match(t.output.Bytes())
	found := false
	for i, e := range t.entries {
		if e.line == "" || e.failure != nil {
			continue
		}
		timeless := !strings.Contains(e.line, " "+result.UnitTime) || strings.Contains(e.line, "NaN "+result.UnitTime)
		if timeless || died && i >= len(t.entries)-lag {
			_, e.failure = b.Run(ctx, e.name, "2x", opts)
			found = found || e.failure != nil
		}
	}
	return found
}

// blame lays an untimely end of the process on the benchmark that was running.
func (t *transcript) blame(function string, err error) {
	output := t.output.Bytes()
	concluded := func(verdict string) bool { return strings.Contains(string(output), marker+verdict+"\n") }
	failed := slices.ContainsFunc(t.entries, func(e *entry) bool { return e.failure != nil })
	if err == nil && (concluded("PASS") || len(t.entries) == 0) || failed && concluded("FAIL") {
		return
	}
	if len(t.entries) == 0 {
		t.entries = []*entry{{name: function}}
	}
	// If the last to start has ended, the one around it was running.
	last := t.entries[len(t.entries)-1]
	culprit := last
	if last.line != "" || last.skipped != "" || last.failure != nil {
		for _, e := range t.entries {
			if strings.HasPrefix(last.name, e.name+"/") {
				culprit = e
			}
		}
	}
	culprit.failure = explained(output, err)
}
