package pick

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A line is a history whose commits are letters. The repository has the ancestors,
// newest first, and the others. It lacks any further letter.
type line struct{ ancestors, others string }

func (l line) Age(commit string) (int, bool) {
	age := strings.Index(l.ancestors, commit)
	return age, age >= 0
}

func (l line) Excludes(commit string) bool { return strings.Contains(l.others, commit) }

func single(id, commit, branch string) store.Run {
	return store.Run{ID: id, Run: result.Run{Commit: commit, Branch: branch}}
}

// compared returns the runs of a comparison of two commits, such as "ab".
func compared(commits, branch string) []store.Run {
	return []store.Run{
		{ID: commits, Run: result.Run{Commit: commits[1:], Branch: branch, Pair: commits, Side: result.New}},
		{ID: commits + "-old", Run: result.Run{Commit: commits[:1], Branch: "main", Pair: commits, Side: result.Old}},
	}
}

func ids(runs []store.Run) string {
	var all []string
	for _, run := range runs {
		all = append(all, run.ID)
	}
	return strings.Join(all, " ")
}

func TestFilter(t *testing.T) {
	noon := time.Date(2026, 4, 7, 12, 0, 0, 0, time.UTC)
	run := store.Run{Run: result.Run{Label: "x", Branch: "main", Host: "h", Commit: "abc123", Start: noon}}
	for _, f := range []Filter{
		{}, {Label: "x", Branch: "main", Host: "h"}, {Commit: "abc"}, {Commit: "head", Revision: "abc123"},
		{Since: noon}, {Until: noon.Add(1)},
	} {
		assert.True(t, f.Admits(run), "%+v", f)
	}
	for _, f := range []Filter{
		{Label: "y"}, {Branch: "mai"}, {Host: "g"}, {Commit: "bc"}, {Commit: "head", Revision: "def"},
		{Since: noon.Add(1)}, {Until: noon},
	} {
		assert.False(t, f.Admits(run), "%+v", f)
	}
}

func TestSingleAndOfBranch(t *testing.T) {
	runs := slices.Concat(
		compared("ab", "main"), compared("bc", "work"),
		[]store.Run{single("3", "c", "work"), single("2", "b", "main"), single("1", "a", "main")})
	assert.Equal(t, "3 2 1", ids(Single(runs, Filter{}, 0)))
	assert.Equal(t, "2", ids(Single(runs, Filter{Branch: "main"}, 1)))
	assert.Equal(t, "ab ab-old 2 1", ids(OfBranch(runs, "main")))
	assert.Equal(t, "bc bc-old 3", ids(OfBranch(runs, "work")))
}

func recorded(id, name, cpu string) *result.Result {
	return &result.Result{Name: name, Config: result.Config{}.With(result.KeyCPU, cpu), Detail: &result.Detail{ID: id}}
}

func TestTheNearestAncestorsAreTheBaseline(t *testing.T) {
	dirty := single("dirty", "c", "main")
	dirty.Dirty = true
	runs := slices.Concat(compared("bc", "main"), []store.Run{
		single("later", "d", "main"), single("unknown", "z", "main"), dirty, single("elsewhere", "c", "work"),
		single("a", "a", "main"), single("c2", "c", "main"), single("b", "b", "main"), single("c1", "c", "main"),
	})
	for most, want := range map[int]string{1: "c2", 3: "c2 c1 b", 9: "c2 c1 b a unknown"} {
		var asked []store.Run
		read := func(run store.Run) result.Collector {
			asked = append(asked, run)
			return result.Collector{Results: []*result.Result{recorded(run.ID, "Sum", "x")}}
		}
		b := Baseline{Judged: []*result.Result{recorded("judged", "Sum", "x")}, Branch: "main", Most: most}
		assert.Equal(t, want, ids(b.Choose(runs, line{"cba", "d"}, read)))
		assert.Equal(t, want, ids(asked), "no other run is read")
	}
}

func TestWhatServesAsABaseline(t *testing.T) {
	b := Baseline{Judged: []*result.Result{recorded("judged", "Sum", "x"), recorded("judged too", "Sort", "x")}}
	holding := func(results ...*result.Result) result.Collector { return result.Collector{Results: results} }
	sum := recorded("1", "Sum", "x")
	assert.True(t, b.servedBy(holding(sum)))
	assert.True(t, b.servedBy(holding(sum, recorded("2", "Other", "y"))), "only what is shared must be alike")

	profiled := recorded("1", "Sum", "x")
	profiled.Detail.Profiled = "cpu"
	crashed := holding(sum)
	crashed.Problem(result.Problem{Crash: true})
	for why, base := range map[string]result.Collector{
		"nothing shared":  holding(recorded("1", "Other", "x")),
		"another machine": holding(sum, recorded("2", "Sort", "y")),
		"the run itself":  holding(b.Judged[0]),
		"profiled":        holding(profiled),
		"crashed":         crashed,
	} {
		assert.False(t, b.servedBy(base), why)
	}
}

func TestTheRevisionOfABaseline(t *testing.T) {
	r := recorded("1", "Sum", "x")
	r.Detail.Run.Commit = "abc"
	assert.Equal(t, "abc", Baseline{Judged: []*result.Result{r}}.Revision())
	assert.Equal(t, "HEAD", Baseline{Judged: []*result.Result{{Name: "Sum"}}}.Revision())
}

func pairIDs(pairs []Pair) string {
	var runs []store.Run
	for _, p := range pairs {
		runs = append(runs, p.New)
	}
	return ids(runs)
}

func TestOnlyTwoCleanCommitsArePairs(t *testing.T) {
	dirtyNew := compared("cd", "main")
	dirtyNew[0].Dirty = true
	dirtyOld := compared("de", "main")
	dirtyOld[1].Dirty = true
	runs := slices.Concat(compared("bc", "main"), dirtyNew, dirtyOld, compared("ee", "main"),
		compared("ef", "main")[:1],
		[]store.Run{single("single", "a", "main")}, compared("ab", "work"))
	pairs := Pairs(runs)
	assert.Equal(t, "bc ab", pairIDs(pairs))
	assert.Equal(t, "bc-old", pairs[0].Old.ID)
}

// asGiven ranks commits as a clone does that lacks them.
func asGiven(commits []string) map[string]int {
	rank := map[string]int{}
	for i, commit := range commits {
		rank[commit] = i
	}
	return rank
}

func TestJobsMayRunInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	jobs := [][]store.Run{compared("ab", "main"), compared("bc", "main"), compared("cd", "main"),
		compared("de", "main")}
	chain := Chain{Filter: Filter{Branch: "main"}, Lineage: line{}, Rank: asGiven}
	for range 50 {
		random.Shuffle(len(jobs), func(i, j int) { jobs[i], jobs[j] = jobs[j], jobs[i] })
		assert.Equal(t, "ab bc cd de", pairIDs(chain.Links(Pairs(slices.Concat(jobs...)))))
	}
}

func TestLinksAreOnTheBranch(t *testing.T) {
	pairs := Pairs(slices.Concat(
		compared("dz", "main"), // the clone lacks z
		compared("dy", "work"), // and y
		compared("cx", "main"), // x has been rebased away
		compared("db", "main"), // it looks back
		compared("cd", "work"), // d has been merged
		compared("ab", "main"),
	))
	alphabetical := func(commits []string) map[string]int { return asGiven(slices.Sorted(slices.Values(commits))) }
	chain := Chain{Filter: Filter{Branch: "main"}, Lineage: line{"dcba", "x"}, Rank: alphabetical}
	assert.Equal(t, "ab cd dz", pairIDs(chain.Links(pairs)))
	chain.Most = 3
	assert.Equal(t, "cd dz", pairIDs(chain.Links(pairs)))
	chain.Filter.Commit = "b"
	assert.Equal(t, "ab", pairIDs(chain.Links(pairs)))
}
