package roster

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/result"
)

func TestADealHoldsHoweverMuchIsListed(t *testing.T) {
	functions := []string{"BenchmarkZ", "BenchmarkA", "BenchmarkM"}
	names := []string{"BenchmarkZ/b", "BenchmarkZ/a", "BenchmarkZ/c", "BenchmarkA", "BenchmarkM/x", "BenchmarkM/y"}
	var all []string
	for index := 1; index <= 3; index++ {
		shard := result.Shard{Index: index, Of: 3}
		ours := deal(names, functions, 7, shard)
		assert.Len(t, ours, 2)
		all = append(all, ours...)
		early := slices.DeleteFunc(slices.Clone(ours), func(name string) bool { return !slices.Contains(names[:4], name) })
		assert.Equal(t, early, deal(names[:4], functions, 7, shard))
	}
	assert.ElementsMatch(t, names, all)
}
