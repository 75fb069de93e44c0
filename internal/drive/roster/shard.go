package roster

import (
	"slices"

	"github.com/tpbench/tpbench/internal/result"
)

// deal hands a package's benchmarks round the shards, and returns those of one. dealt is
// how many earlier packages had. It goes by the alphabet, since sub-benchmarks may come in
// the order of a map.
func deal(names []string, dealt int, shard result.Shard) (ours []string) {
	sorted := slices.Sorted(slices.Values(names))
	for _, name := range names {
		place, _ := slices.BinarySearch(sorted, name)
		if shard.Of == 0 || (dealt+place)%shard.Of == shard.Index-1 {
			ours = append(ours, name)
		}
	}
	return ours
}
