package roster

import (
	"context"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// survey gives the entries their exposures, and takes out those that need no timing. names
// are the benchmarks of this shard.
func (p *pairing) survey(ctx context.Context, names []string) {
	if !p.Survey || p.sub.Change.Effects == nil || p.listed.errs[result.New] != nil {
		return
	}
	if !p.SurveyUntil.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, p.SurveyUntil)
		defer cancel()
	}
	if p.own.Enter() != nil {
		return // whoever measures will meet that error too
	}
	job := p.surveyJob(names)
	report := job.Run(ctx)
	skipped := func(name string) bool {
		b := p.listed.find(result.New, name)
		return b == nil || b.Skipped != ""
	}
	counted := slices.DeleteFunc(slices.Clone(names), skipped)
	p.coverage = &survey.Coverage{Subject: p.sub, Names: append(counted, p.listed.unlisted...), Report: report}

	var timed []*Entry
	for _, e := range p.Entries {
		if sighting, surveyed := report.Sightings[e.Name]; surveyed {
			e.Exposure = sighting.Exposure
			e.Why = sighting.Why
		}
		if e.Exposure == survey.Unexposed && slices.Contains(job.Candidates, e.Name) {
			p.Count(p.sub.Name, e.Name, result.Unchanged, "")
			e.Variant.Release()
		} else {
			timed = append(timed, e)
		}
	}
	p.Entries = timed
}

func (p *pairing) surveyJob(names []string) survey.Job {
	job := survey.Job{
		Subject:   p.sub,
		Diff:      p.workshop.versions.Diff,
		Binary:    p.own.Linked(0)[result.New],
		Listed:    slices.DeleteFunc(slices.Clone(p.listed.found[result.New]), func(b testbin.Benchmark) bool { return !b.Ran() }),
		Names:     slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !p.listed.ran(result.New, name) }),
		Selection: p.Selection,
		Benchtime: p.Benchtime,
		Process:   p.Process,
		Workers:   runtime.GOMAXPROCS(0),
		Scratch:   filepath.Join(p.own.dir, "survey"),
		Temporary: p.workshop.temporary(result.New),
		Progress:  p.Progress,
	}
	if p.Fresh || p.listed.serial {
		job.Workers = 1
	}
	for _, e := range p.Entries {
		if p.Settle && e.Variant == p.own && !p.effect(e.Name).Tests {
			job.Candidates = append(job.Candidates, e.Name)
		}
	}
	return job
}

// Uncovered returns the changed code that no benchmark of this shard executes. What a benchmark
// may reach that was not surveyed is not among it.
func (q *Queue) Uncovered() []result.Uncovered {
	if !q.Survey {
		return nil
	}
	var packages []survey.Coverage
	for _, p := range slices.Concat(q.done, q.waiting) {
		switch {
		case p.coverage != nil:
			packages = append(packages, *p.coverage)
		case p.sub.Functions == nil:
			return nil // its benchmarks are not known
		case p.sub.Packages[result.New] != nil:
			packages = append(packages, survey.Coverage{Subject: p.sub, Names: p.sub.Functions})
		}
	}
	if q.workshop.set(nil, nil) != nil {
		return nil
	}
	return survey.Uncovered(q.workshop.versions.Diff, packages)
}
