package pick

import (
	"cmp"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A Baseline says what to look for in the runs that another is to be judged against.
type Baseline struct {
	// Judged are the results of that other run.
	Judged []*result.Result
	Branch string
	// Most is how many runs are wanted.
	Most int
}

// Revision returns that of the judged run, whose lineage Choose needs. Results that were
// not recorded are taken for those of HEAD.
func (b Baseline) Revision() string {
	for _, r := range slices.Backward(b.Judged) {
		if r.Detail != nil {
			return r.Detail.Run.Commit
		}
	}
	return "HEAD"
}

// Choose returns the branch's runs that are complete, of a clean commit, and share
// benchmarks with the judged run, all measured alike. Those of its nearest ancestors
// come first, and none is of a later commit, since what the branch has gained since is
// not in the judged run. Choose reads no more runs than it must.
func (b Baseline) Choose(runs []store.Run, lineage Lineage, read func(store.Run) result.Collector) []store.Run {
	candidates := where(runs, func(run store.Run) bool {
		return run.Pair == "" && run.Branch == b.Branch && !run.Dirty && !lineage.Excludes(run.Commit)
	})
	age := func(run store.Run) int {
		if age, ancestor := lineage.Age(run.Commit); ancestor {
			return age
		}
		return math.MaxInt
	}
	slices.SortStableFunc(candidates, func(x, y store.Run) int { return cmp.Compare(age(x), age(y)) })

	var chosen []store.Run
	for _, run := range candidates {
		if len(chosen) == b.Most {
			break
		}
		if b.servedBy(read(run)) {
			chosen = append(chosen, run)
		}
	}
	return chosen
}

// servedBy reports whether the contents of a run can stand beside the judged one.
func (b Baseline) servedBy(base result.Collector) bool {
	wanted := map[result.ID]*result.Result{}
	own := map[string]bool{} // the records of the judged run itself
	for _, r := range b.Judged {
		wanted[r.ID()] = r
		if r.Detail != nil {
			own[r.Detail.ID] = true
		}
	}
	shared := where(base.Results, func(r *result.Result) bool { return wanted[r.ID()] != nil })
	unfit := func(r *result.Result) bool {
		return own[r.Detail.ID] || r.Detail.Profiled != "" || !r.Like(wanted[r.ID()])
	}
	return base.Whole() && len(shared) > 0 && !slices.ContainsFunc(shared, unfit)
}
