package rank

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A field is the variants of one point.
type field struct {
	name       string
	variants   []string
	benchmarks []testbin.Benchmark
}

// divide sorts benchmarks into points by all but one key. With no key they are one point. It also
// returns the names of those that lack the key.
func divide(benchmarks []testbin.Benchmark, by string) (fields []field, others []string, err error) {
	var keys []string
	for _, b := range benchmarks {
		point, variant := "", result.ShortName(b.Name)
		if by != "" {
			parts := strings.Split(variant, "/")
			i := slices.IndexFunc(parts, func(part string) bool { return strings.HasPrefix(part, by+"=") })
			if i < 0 {
				others = append(others, variant)
				keys = result.AppendNew(keys, keysIn(parts)...)
				continue
			}
			variant = strings.TrimPrefix(parts[i], by+"=")
			point = strings.Join(slices.Delete(parts, i, i+1), "/")
		}
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == point })
		if i < 0 {
			i = len(fields)
			fields = append(fields, field{name: point})
		}
		fields[i].variants = append(fields[i].variants, variant)
		fields[i].benchmarks = append(fields[i].benchmarks, b)
	}
	switch {
	case fields == nil && keys == nil:
		err = fmt.Errorf("no benchmark has %s= in its name; leave out -by, or sweep a parameter with -- -tpb.args=%[1]s=…", by)
	case fields == nil:
		err = fmt.Errorf("no benchmark has %s= in its name; the keys are %s", by, text.List(keys))
	}
	text.OrderSweeps(fields, func(f field) string { return f.name })
	return fields, others, err
}

func keysIn(parts []string) (keys []string) {
	for _, part := range parts {
		if key, _, named := strings.Cut(part, "="); named {
			keys = append(keys, key)
		}
	}
	return keys
}
