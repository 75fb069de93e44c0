package tpbtest

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
	"github.com/tpbench/tpbench/stat"
)

// An Output is a number or an array that a benchmark gives beside its metrics.
// It is stored whole in the record, and its mean goes on the line. It is an
// [Option]: pass it to each Run whose body sets it.
type Output[T stat.Number] struct {
	decl result.Output
}

// maxOutput is the most bytes in one output.
const maxOutput = 16 << 20

// NewOutput declares an output. unit may be empty. On the line, the output
// "residual" is named so, and "latency" in "ns" is named "latency-ns".
func NewOutput[T stat.Number](name, unit, description string) *Output[T] {
	t := reflect.TypeFor[T]()
	return &Output[T]{
		result.Output{
			Name:        name,
			Unit:        unit,
			Description: description,
			Kind:        kindOf(t),
			Size:        int(t.Size()),
			Dims:        []int{1},
		},
	}
}

// Set gives the output one value, or a list of them. It copies them, and is not
// quick enough to call inside the loop. The last call counts.
func (o *Output[T]) Set(k *K, values ...T) { o.SetArray(k, values, len(values)) }

// SetArray gives the output an array of up to seven dimensions and 16 MiB, with
// the last dimension varying fastest, as in a Go array.
func (o *Output[T]) SetArray(k *K, values []T, dims ...int) {
	i := slices.Index(k.m.cfg.outputs, &o.decl)
	switch {
	case i < 0:
		k.m.fail("the output " + o.decl.Name + " was not passed to Run: add it after the body")
	case len(values)*o.decl.Size > maxOutput:
		k.m.fail("the output " + o.decl.Name + " is over 16 MiB")
	case len(dims) == 0 || len(dims) > rafdb.MaxDims || !fills(len(values), dims):
		k.m.fail(fmt.Sprintf("the output %s has %d values, which do not fill one to seven dimensions of %v",
			o.decl.Name, len(values), dims))
	}
	set := o.decl
	set.Dims = slices.Clone(dims)
	set.Data = littleEndian(values, o.decl.Size)
	slices.Reverse(set.Dims)
	k.m.outputs.Lock()
	defer k.m.outputs.Unlock()
	if k.m.outputs.byIndex == nil {
		k.m.outputs.byIndex = map[int]setOutput{}
	}
	k.m.outputs.byIndex[i] = setOutput{set, stat.Mean(values)}
}

// outputs are those that a body has set.
type outputs struct {
	sync.Mutex
	byIndex map[int]setOutput
}

type setOutput struct {
	result.Output
	mean float64
}

// report returns the outputs that have values, and their metrics.
func (o *outputs) report() (whole []result.Output, means []result.Metric) {
	for _, i := range slices.Sorted(maps.Keys(o.byIndex)) {
		if set := o.byIndex[i]; len(set.Data) > 0 {
			whole = append(whole, set.Output)
			means = append(means, result.Metric{Unit: lineName(set.Output), Value: set.mean})
		}
	}
	return whole, means
}

func littleEndian[T stat.Number](values []T, size int) []byte {
	kind := kindOf(reflect.TypeFor[T]())
	data := make([]byte, 0, len(values)*size+8)
	for _, v := range values {
		bits := uint64(v)
		if kind == result.Float && size == 4 {
			bits = uint64(math.Float32bits(float32(v)))
		} else if kind == result.Float {
			bits = math.Float64bits(float64(v))
		}
		data = binary.LittleEndian.AppendUint64(data, bits)[:len(data)+size]
	}
	return data
}

// fills reports whether n is the product of dims.
func fills(n int, dims []int) bool {
	for _, d := range dims {
		if d <= 0 || n%d != 0 {
			return n == 0 && d == 0
		}
		n /= d
	}
	return n == 1
}

func (o *Output[T]) apply(c *config) {
	if !slices.Contains(c.outputs, &o.decl) {
		c.outputs = append(c.outputs, &o.decl)
	}
}

// lineName returns the unit under which an output's mean is printed.
func lineName(o result.Output) string {
	return strings.Join(strings.FieldsFunc(strings.TrimSuffix(o.Name+"-"+o.Unit, "-"), unicode.IsSpace), "_")
}
