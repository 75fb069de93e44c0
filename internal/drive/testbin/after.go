package testbin

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Call is one benchmark, to be run after some of its siblings.
type Call struct {
	Name   string
	Length Benchtime
	// Siblings are patterns, and Skip is as for go test. In a binary with the hooks, the
	// loop of each sibling runs for Brief.
	Siblings []string
	Skip     string
	Brief    time.Duration
	// SiblingPatience is the time for all siblings together. Patience, unless 0, is that
	// for the benchmark in place of the Timeout of the Options.
	SiblingPatience, Patience time.Duration
}

// A SiblingError says that a benchmark was not reached, because one before it failed or
// took too long.
type SiblingError struct {
	Name string
	Err  error
}

func (e SiblingError) Error() string {
	return "did not run after " + e.Name + ", which " + e.Err.Error()
}

// Pattern returns the pattern that selects what s selects of one function.
func (s Selection) Pattern(function string) string {
	p, _ := ParsePattern(s.Bench) // Check tells of that
	return p.within(function)
}

// RunAfter is like Run, and also returns the time that each sibling took. A benchmark that
// ran out of patience has a Hang for its error.
func (b Binary) RunAfter(ctx context.Context, call Call, opts Options) (*result.Result, map[string]time.Duration, error) {
	opts.Env = append(slices.Clip(opts.Env), follow.WantedVariable+"="+follow.Wanted(call.Name),
		follow.BriefVariable+"="+call.Brief.String())
	skip := text.Exactly(call.Name) + "/.*" // see text.OnlyBenchmark
	if call.Skip != "" {
		skip += "|" + call.Skip
	}
	t := &transcript{unit: opts.Unit}
	overdue, err := b.watchCall(ctx, call, opts, t,
		"-test.bench="+strings.Join(append(slices.Clip(call.Siblings), text.Exactly(call.Name)), "|"),
		"-test.skip="+skip, "-test.benchtime="+call.Length.String())
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	took := map[string]time.Duration{}
	for _, e := range t.entries {
		if e.name != call.Name && e.line != "" {
			took[e.name] = e.took
		}
	}
	if culprit := t.inTheWayOf(call.Name, err); culprit != "" {
		return nil, took, SiblingError{culprit, errors.New(Explain(t.output.Bytes(), err))}
	}
	if overdue {
		return nil, took, err
	}
	r, err := t.conclude(ctx, call.Name, err)
	return r, took, err
}

// watchCall is watch with the patience of a call. It reports whether that ran out.
func (b Binary) watchCall(ctx context.Context, call Call, opts Options, t *transcript, flags ...string) (overdue bool, err error) {
	const never = 1000 * time.Hour
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	patience := cmp.Or(opts.Timeout, never)
	timer := awake.AfterFunc(patience, cancel)
	defer timer.Stop()
	forSiblings := call.SiblingPatience
	since := awake.Now()
	inSibling := false
	t.progress = func() {
		if inSibling {
			forSiblings -= awake.Since(since)
		}
		since = awake.Now()
		name := t.entries[len(t.entries)-1].name
		inSibling = !encloses(name, call.Name)
		switch {
		case inSibling:
			patience = forSiblings
		case name == call.Name && call.Patience > 0:
			patience = call.Patience
		default:
			patience = cmp.Or(opts.Timeout, never)
		}
		timer.Reset(patience)
	}
	unlimited := opts
	unlimited.Timeout = 0
	err = b.watch(limited, unlimited, t, flags...)
	if err != nil && limited.Err() != nil {
		return true, Hang(patience)
	}
	return false, err
}

// encloses reports whether a benchmark is another, or has it among its sub-benchmarks.
func encloses(outer, inner string) bool { return strings.HasPrefix(inner+"/", outer+"/") }

// inTheWayOf returns the sibling that is to blame for how a process ended, or "".
func (t *transcript) inTheWayOf(name string, end error) string {
	if end == nil || len(t.entries) == 0 {
		return ""
	}
	culprit := t.entries[len(t.entries)-1]
	if i := slices.IndexFunc(t.entries, func(e *entry) bool { return e.failure != nil }); i >= 0 {
		culprit = t.entries[i]
	}
	if encloses(culprit.name, name) {
		return ""
	}
	return culprit.name
}
