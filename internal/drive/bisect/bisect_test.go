package bisect

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

// broken is the time of a commit that does not build.
const broken = 0

var errBuild = errors.New("it does not build")

// A project is a real repository whose commits have made-up times.
type project struct {
	testenv.Repo
	t *testing.T
	// times has those of the benchmarks Sum and Sort, by commit.
	times map[string][2]float64
	// refuse, if set, fails a comparison before it is measured.
	refuse    func(ab.Options) error
	explained []ab.Options
}

func newProject(t *testing.T) *project {
	p := &project{Repo: testenv.NewRepo(t), t: t, times: map[string][2]float64{}}
	t.Chdir(p.Dir)
	return p
}

// commits makes one for each time of Sum, and returns their hashes.
func (p *project) commits(times ...float64) (hashes []string) {
	for _, ns := range times {
		p.Git("commit", "--quiet", "--allow-empty", "--message", fmt.Sprint("commit ", len(p.times)))
		hash := p.Git("rev-parse", "HEAD")
		p.times[hash] = [2]float64{ns, 50}
		hashes = append(hashes, hash)
	}
	return hashes
}

func (p *project) run(_ context.Context, o ab.Options) (*result.Comparison, error) {
	if p.refuse != nil {
		if err := p.refuse(o); err != nil {
			return nil, err
		}
	}
	old := p.times[o.Versions[result.Old]]
	now := p.times[o.Versions[result.New]]
	if old[0] == broken || now[0] == broken {
		return nil, errBuild
	}
	var trials []result.Trial
	for i, name := range []string{"Sum", "Sort"} {
		var olds, nows []float64
		for _, noise := range []float64{0.999, 1.001, 0.998, 1.002, 0.9995, 1.0005} {
			olds = append(olds, old[i])
			nows = append(nows, now[i]*noise)
		}
		trials = append(trials, madeup.Trial(name, result.UnitTime, olds, nows))
	}
	found := madeup.Comparison(trials...)
	found.Terms.Rules = o.Terms.Rules
	if o.Explain {
		p.explained = append(p.explained, o)
		found.Trials[0].Explanation = &result.Explanation{Causes: []result.Cause{{Of: result.Time, Function: "m.add"}}}
	}
	return found, nil
}

func (p *project) alike(_ context.Context, o ab.Options) (bool, error) {
	old := p.times[o.Versions[result.Old]]
	return old[0] != broken && old == p.times[o.Versions[result.New]], nil
}

func (p *project) bisect(good, bad string) (Result, error) {
	l := &lab{Options: ab.Options{Tests: roster.TestsAuto}, least: 0.01, run: p.run, alike: p.alike}
	return l.bisect(p.t.Context(), good, bad)
}

// search bisects up to HEAD.
func (p *project) search(good string) Result {
	found, err := p.bisect(good, "HEAD")
	require.NoError(p.t, err)
	return found
}

func assertCulprit(t *testing.T, want string, found Result) {
	t.Helper()
	culprit, pinned := found.Culprit()
	assert.True(t, pinned)
	assert.Equal(t, want, culprit.Hash)
}

func TestARegressionIsPinnedAndExplained(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, 100.1, 100, broken, 100.2, 100.2, 125, 125)
	p.times[hashes[7]] = [2]float64{125, 20} // Sort changes by more, but for the better
	found := p.search(hashes[0])

	assertCulprit(t, hashes[6], found)
	assert.Equal(t, verdict.Regression, found.Answer())
	assert.Equal(t, "Sum", found.Change.Row.Name)
	assert.InDelta(t, 1.25, found.Change.Row.Last().Ratio, 0.001)
	assert.InDelta(t, 0, found.Unexplained(), 0.01)
	assert.Equal(t, 1, found.Broken)
	assert.Equal(t, []string{"The ends also differ in Sort; -bench chooses another."}, found.Notes)
	require.Len(t, found.Steps, 1)
	assert.Equal(t, "m.add", found.Steps[0].Causes[0].Function)
	assert.Equal(t, "commit 6", found.Steps[0].Suspects[0].Subject)
	require.Len(t, p.explained, 1)
}

func TestASpeedUpIsExplainedBackwards(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, 100, 50, 50)
	found := p.search(hashes[0])

	assertCulprit(t, hashes[2], found)
	assert.Equal(t, verdict.Pass, found.Answer())
	assert.Equal(t, [2]int{0, 2}, [2]int{found.Measured, found.Same})
	require.Len(t, p.explained, 1)
	assert.Equal(t, [2]string{hashes[2], hashes[1]}, p.explained[0].Versions)
	assert.Equal(t, roster.TestsOld, p.explained[0].Tests, "the tests are still those of the later commit")
}

func TestAStepAfterBrokenCommitsHasNoCulprit(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, broken, broken, 200)
	found := p.search(hashes[0])
	assert.Equal(t, verdict.Unsure, found.Answer())
	require.Len(t, found.Steps, 1)
	assert.Len(t, found.Steps[0].Suspects, 3)
}

func TestTheLargerOfTwoStepsIsTheCulprit(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, 130, 130, 200, 200)
	found := p.search(hashes[0])
	assert.Len(t, found.Steps, 2)
	assertCulprit(t, hashes[3], found)
}

func TestTheSearchLooksInsideAMerge(t *testing.T) {
	p := newProject(t)
	good := p.commits(100)[0]
	p.Git("checkout", "--quiet", "-b", "side")
	inner := p.commits(100, 200, 200)[1]
	p.Git("checkout", "--quiet", "main")
	p.commits(100)
	p.Git("merge", "--quiet", "--no-ff", "--message=merge", "side")
	merge := p.Git("rev-parse", "HEAD")
	p.times[merge] = p.times[inner]

	found := p.search(good)
	assertCulprit(t, inner, found)
	assert.Equal(t, []string{inner[:10] + " came in with the merge " + merge[:10] + "."}, found.Notes)
}

func TestEndsThatAreAlike(t *testing.T) {
	p := newProject(t)
	found := p.search(p.commits(100, 300, 100.5)[0])
	assert.Nil(t, found.Change)
	assert.Equal(t, verdict.Pass, found.Answer())
	assert.Contains(t, found.Notes, "Both ends ran the same benchmark code; -tests own finds a change in that code.")
}

func TestAChangeThatASecondLookDeniesIsNone(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, 120)
	p.refuse = func(o ab.Options) error {
		if o.Bench != "" {
			p.times[hashes[1]] = p.times[hashes[0]]
		}
		return nil
	}
	found := p.search(hashes[0])
	assert.Nil(t, found.Change)
	assert.Contains(t, found.Notes, "A small change may hide in the noise; a longer -time looks closer.")
}

func TestTheOldTestsServeWhereTheNewDoNotBuild(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(100, 101, 200, 201)
	p.refuse = func(o ab.Options) error {
		if o.Tests == roster.TestsNew {
			return errBuild
		}
		return nil
	}
	assertCulprit(t, hashes[2], p.search(hashes[0]))
}

func TestBadEnds(t *testing.T) {
	p := newProject(t)
	hashes := p.commits(broken, 100)
	for want, ends := range map[string][2]string{
		"git knows no revision absent": {"absent", "HEAD"},
		"git knows no revision later":  {"HEAD", "later"},
		"are the same commit":          {hashes[1], "HEAD"},
		"HEAD is no ancestor of HEAD^": {"HEAD", "HEAD^"},
		errBuild.Error():               {"HEAD^", "HEAD"},
	} {
		_, err := p.bisect(ends[0], ends[1])
		assert.ErrorContains(t, err, want)
	}
}
