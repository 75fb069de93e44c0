package tpbtest

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFieldThatHasMovedIsNamedWithWhatIsLost(t *testing.T) {
	b := reflect.TypeFor[testing.B]()
	assert.Empty(t, losses(b))
	said := strings.Join(losses(reflect.TypeFor[struct {
		extra map[string]float64
		bytes int32
	}]()), "\n")
	assert.NotContains(t, said, "field extra")
	assert.Contains(t, said, "no field bytes, so b.SetBytes")
	assert.Contains(t, said, "no field parallelism, so b.SetParallelism has no effect")
}
