package roster

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A workload is what the sources say of the time that a benchmark function will take.
//
// Shards do not talk to each other, so the deal can use nothing else. What the survey sees in
// a run depends on the processor, on chance and on the time that is left, and two shards that
// differed about one benchmark would lose others.
type workload struct {
	prospect survey.Prospect
	// causes are the changes that it may reach. The survey tends to settle all functions with
	// the same causes or none, as when the change is in a branch for errors.
	causes string
}

// A turnTable says at which turn each benchmark function of a package begins. Shard I of N
// has the turns I-1, I-1+N, and so on.
type turnTable struct {
	declared map[string]int
	// spare is the turn of the first function that was not declared, as in a prebuilt binary.
	spare int
}

// turnTables returns a table for each subject.
func turnTables(subjects []*change.Subject) []turnTable {
	var workloads []workload
	for _, sub := range subjects {
		for _, function := range sub.Functions {
			workloads = append(workloads, workloadOf(sub, function))
		}
	}
	turns := firstTurns(workloads)
	tables := make([]turnTable, len(subjects))
	for i, sub := range subjects {
		tables[i] = turnTable{declared: map[string]int{}, spare: len(workloads) + i}
		for j, function := range sub.Functions {
			tables[i].declared[function] = turns[j]
		}
		turns = turns[len(sub.Functions):]
	}
	return tables
}

func workloadOf(sub *change.Subject, function string) workload {
	effect, compared := sub.Change.Effects[function]
	if !compared {
		return workload{prospect: survey.Timed}
	}
	w := workload{prospect: survey.ProspectOf(effect)}
	if w.prospect == survey.MaybeTimed {
		w.causes = strings.Join(effect.Causes, "\n")
	}
	return w
}

// firstTurns numbers functions from the most expensive to the least, with equal workloads next to
// each other. So the shards' shares of any workload differ by at most one function.
func firstTurns(workloads []workload) []int {
	// Causes are ordered by where they first come, since their text may name a machine's own files.
	first := map[workload]int{}
	order := make([]int, len(workloads))
	for i, w := range slices.Backward(workloads) {
		first[w] = i
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := workloads[i], workloads[j]
		return cmp.Or(cmp.Compare(a.prospect, b.prospect), cmp.Compare(first[a], first[b]))
	})
	turns := make([]int, len(workloads))
	for turn, i := range order {
		turns[i] = turn
	}
	return turns
}

// deal returns the index of the shard that has each of a package's benchmarks, or 0 if there are
// no shards. A function's first turn does not depend on the sub-benchmarks of others, so a deal
// holds however few functions a shard gets to list. In a function it goes by the alphabet, since
// sub-benchmarks may come in the order of a map.
func (t turnTable) deal(names []string, shards int) map[string]int {
	owners := map[string]int{}
	if shards == 0 {
		return owners
	}
	next := map[string]int{}
	spare := t.spare
	for _, name := range slices.Sorted(slices.Values(names)) {
		function := testbin.Function(name)
		turn, known := next[function]
		if !known {
			turn, known = t.declared[function]
		}
		if !known {
			turn = spare
			spare++
		}
		owners[name] = turn%shards + 1
		next[function] = turn + 1
	}
	return owners
}
