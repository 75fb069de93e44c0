package process

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestOnlyTheFastestKindOfCoreIsChosen(t *testing.T) {
	intel := fstest.MapFS{"cpu_core/cpus": {Data: []byte("0-1\n")}}
	assert.Equal(t, []int{0, 1}, fastest([]int{0, 1, 2, 3}, intel))
	assert.Equal(t, []int{2, 3}, fastest([]int{2, 3}, intel))
	arm := fstest.MapFS{
		"system/cpu/cpu0/cpu_capacity": {Data: []byte("446\n")},
		"system/cpu/cpu1/cpu_capacity": {Data: []byte("1024\n")},
	}
	assert.Equal(t, []int{1}, fastest([]int{0, 1}, arm))
	assert.Equal(t, []int{0, 1}, fastest([]int{0, 1}, fstest.MapFS{}))
	assert.Nil(t, fastest(nil, intel))
}
