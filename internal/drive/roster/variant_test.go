package roster

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyABenchmarkThatStaysOpenGetsMoreThanTenLayouts(t *testing.T) {
	layouts := func(launches, most int) int {
		used := map[int]bool{}
		for launch := range launches {
			used[wantedLayout(launch, most)%most] = true
		}
		return len(used)
	}
	assert.Equal(t, 6, layouts(6, 30))
	assert.Equal(t, 10, layouts(30, 30))
	assert.Equal(t, 30, layouts(50, 30))
	assert.Equal(t, 4, layouts(50, 4))
	assert.Equal(t, 50, layouts(50, 100))
}
