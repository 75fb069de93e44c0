package roster

import (
	"slices"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// deal hands a package's benchmarks round the shards, and returns those of one. Each function
// begins one shard later than the last, counted from first, so a deal holds however few of them
// a shard gets to list. In a function it goes by the alphabet, since sub-benchmarks may come
// in the order of a map.
func deal(names, functions []string, first int, shard result.Shard) []string {
	if shard.Of == 0 {
		return names
	}
	turns := map[string]int{}
	ours := map[string]bool{}
	for _, name := range slices.Sorted(slices.Values(names)) {
		function := testbin.Function(name)
		if _, begun := turns[function]; !begun {
			functions = result.AppendNew(slices.Clip(functions), function) // a prebuilt binary declares none
			turns[function] = first + slices.Index(functions, function)
		}
		ours[name] = turns[function]%shard.Of == shard.Index-1
		turns[function]++
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !ours[name] })
}
