package roster

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// effects has one of each workload, from the most expensive to the least.
var effects = []reach.Effect{
	{Tests: true},
	{Code: true, Causes: []string{"p.Hot"}},
	{Code: true, Causes: []string{"p.Cold"}},
	{Code: true, Causes: []string{"p.Cold", "p.Hot"}},
	{},
}

// subject returns a package with a function for each index in effects.
func subject(kinds ...int) *change.Subject {
	sub := &change.Subject{Change: reach.Change{Effects: map[string]reach.Effect{}}}
	for i, kind := range kinds {
		function := fmt.Sprint("Benchmark", i)
		sub.Functions = append(sub.Functions, function)
		sub.Change.Effects[function] = effects[kind]
	}
	return sub
}

func randomKinds(rng *rand.Rand) []int {
	kinds := make([]int, rng.IntN(12))
	for i := range kinds {
		kinds[i] = rng.IntN(len(effects))
	}
	return kinds
}

func spread(counts []int) int { return slices.Max(counts) - slices.Min(counts) }

func TestTimedBenchmarksDoNotFallToOneShard(t *testing.T) {
	sub := subject(1, 2, 1, 2, 1, 2, 1, 2)
	owners := turnTables([]*change.Subject{sub})[0].deal(sub.Functions, 2)
	var got []int
	for _, function := range sub.Functions {
		got = append(got, owners[function])
	}
	assert.Equal(t, []int{1, 1, 2, 2, 1, 1, 2, 2}, got)
}

func TestShardsHaveEvenSharesOfEachWorkload(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		shards := 1 + rng.IntN(6)
		var kinds [][]int
		var subjects []*change.Subject
		for i := range 1 + rng.IntN(5) {
			kinds = append(kinds, randomKinds(rng))
			subjects = append(subjects, subject(kinds[i]...))
		}
		counts := make([][]int, len(effects))
		for kind := range counts {
			counts[kind] = make([]int, shards)
		}
		// Any costs will do that fall from one prospect to the next.
		costs := []int{10, 4, 4, 4, 1}
		loads := make([]int, shards)
		for i, table := range turnTables(subjects) {
			owners := table.deal(subjects[i].Functions, shards)
			for j, function := range subjects[i].Functions {
				counts[kinds[i][j]][owners[function]-1]++
				loads[owners[function]-1] += costs[kinds[i][j]]
			}
		}
		for _, shares := range counts {
			require.LessOrEqual(t, spread(shares), 1, "%v among %d", kinds, shards)
		}
		require.LessOrEqual(t, spread(loads), costs[0], "%v among %d", kinds, shards)
	}
}

func TestADealHoldsHoweverMuchIsListed(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		shards := 1 + rng.IntN(6)
		subjects := []*change.Subject{subject(randomKinds(rng)...), subject(randomKinds(rng)...)}
		var names []string
		unlisted := map[string]bool{}
		for _, function := range subjects[1].Functions {
			for i := range 1 + rng.IntN(8) {
				names = append(names, fmt.Sprint(function, "/", i))
			}
			unlisted[function] = rng.IntN(3) == 0
		}
		owners := turnTables(subjects)[1].deal(names, shards)

		shares := map[string][]int{}
		for _, function := range subjects[1].Functions {
			shares[function] = make([]int, shards)
		}
		for _, name := range names {
			require.True(t, 1 <= owners[name] && owners[name] <= shards, "%s is in shard %d", name, owners[name])
			shares[testbin.Function(name)][owners[name]-1]++
		}
		for _, counts := range shares {
			require.LessOrEqual(t, spread(counts), 1)
		}

		// Another machine lists fewer, in another order.
		names = slices.DeleteFunc(names, func(name string) bool { return unlisted[testbin.Function(name)] })
		rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		maps.DeleteFunc(owners, func(name string, _ int) bool { return unlisted[testbin.Function(name)] })
		require.Equal(t, owners, turnTables(subjects)[1].deal(names, shards))
	}
}

func TestADealIgnoresHowCausesAreSpelled(t *testing.T) {
	turns := func(a, b string) []int { return firstTurns([]workload{{causes: a}, {causes: b}, {causes: a}}) }
	assert.Equal(t, turns("a", "b"), turns("b", "a"))
}

func TestUndeclaredFunctionsAreDealtByName(t *testing.T) {
	table := turnTables([]*change.Subject{{Name: "prebuilt"}})[0]
	assert.Equal(t, map[string]int{"BenchmarkA/x": 1, "BenchmarkA/y": 2, "BenchmarkB": 2, "BenchmarkC": 3},
		table.deal([]string{"BenchmarkC", "BenchmarkA/y", "BenchmarkB", "BenchmarkA/x"}, 3))
}
