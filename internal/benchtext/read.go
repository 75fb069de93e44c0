// Package benchtext reads and writes results as the text of `go test -bench`.
package benchtext

import (
	"fmt"
	"io"

	"golang.org/x/perf/benchfmt"

	"github.com/tpbench/tpbench/internal/result"
)

// Read passes everything in r to sink. name is for messages.
func Read(r io.Reader, name string, sink result.Sink) error {
	reader := benchfmt.NewReader(r, name)
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			sink.Problem(result.Problem{Where: fmt.Sprintf("%s:%d", name, record.Line), What: record.Msg})
		case *benchfmt.UnitMetadata:
			info := result.UnitInfo{Unit: record.OrigUnit, Exact: record.Key == "assume" && record.Value == "exact"}
			if record.Key == "better" {
				info.Better = map[string]result.Direction{"lower": result.Lower, "higher": result.Higher}[record.Value]
			}
			sink.Unit(info)
		case *benchfmt.Result:
			sink.Result(convert(record))
		}
	}
	return reader.Err()
}

func convert(in *benchfmt.Result) *result.Result {
	out := &result.Result{Name: in.Name.String(), Iters: int64(in.Iters)}
	for _, c := range in.Config {
		out.Config = append(out.Config, result.Setting{Key: c.Key, Value: string(c.Value)})
	}
	for _, v := range in.Values {
		if v.OrigUnit != "" {
			v.Unit, v.Value = v.OrigUnit, v.OrigValue
		}
		out.Metrics = append(out.Metrics, result.Metric{Unit: v.Unit, Value: v.Value})
	}
	return out
}
