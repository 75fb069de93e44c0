package result

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCodeIsUncoveredOnlyIfNoShardExecutedIt(t *testing.T) {
	shard := func(uncovered ...Uncovered) *Comparison { return &Comparison{Uncovered: uncovered} }
	first := shard(Uncovered{"a.go", 3, 9, "p.F"}, Uncovered{"b.go", 3, 9, "p.G"})
	second := shard(Uncovered{"a.go", 1, 4, "p.F"}, Uncovered{"a.go", 8, 8, "p.F"}, Uncovered{"b.go", 10, 12, "p.G"})
	assert.Equal(t, []Uncovered{{"a.go", 3, 4, "p.F"}, {"a.go", 8, 8, "p.F"}}, Join([]*Comparison{first, second}).Uncovered)
	assert.Empty(t, Join([]*Comparison{first, shard()}).Uncovered)
}
