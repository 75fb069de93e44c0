package ab

import (
	"slices"
)

func dealtName(sub *subject, name string) string { return sub.name + " " + name }

// deal hands a package's benchmarks round the shards, and returns those of this one. It
// goes by the alphabet, since sub-benchmarks may come in the order of a map.
func (s *session) deal(sub *subject, names []string) (ours []string) {
	sorted, first := slices.Sorted(slices.Values(names)), len(s.dealt)
	for _, name := range names {
		s.dealt = append(s.dealt, dealtName(sub, name))
		if place, _ := slices.BinarySearch(sorted, name); s.Shard.Of == 0 || (first+place)%s.Shard.Of == s.Shard.Index-1 {
			ours = append(ours, name)
		}
	}
	return ours
}
