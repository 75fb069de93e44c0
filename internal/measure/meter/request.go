package meter

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// A Request is what tpbstat is to count in benchmarks that do not use tpbtest.
// The zero Request asks for nothing.
type Request struct {
	Machine    *pmu.Machine
	List       List
	Unresolved []result.Omission
	// Named says that the user chose the events, and so wants to hear of any left out.
	Named bool
}

// ParseRequest parses the value of -events, where "" stands for the default.
func ParseRequest(list string) (Request, error) {
	machine, err := hostForChildren()
	if list = strings.TrimSpace(list); err != nil || IsNone(list) {
		return Request{}, err
	}
	r := Request{Machine: machine, Named: list != ""}
	r.List, r.Unresolved, err = Parse(machine, cmp.Or(list, DefaultEvents))
	return r, err
}

// Uncountable returns the events that this machine will not count.
func (r Request) Uncountable() []result.Omission {
	trial := Lend(r)
	_ = trial.Close() // it has counted nothing
	return slices.DeleteFunc(trial.Report().NotCounted, func(o result.Omission) bool { return o.Reason == noTurn })
}

// hostForChildren returns this machine with the catalog that the environment
// names. It makes that name absolute, because each benchmark runs in its
// package's folder.
func hostForChildren() (*pmu.Machine, error) {
	const variable = "TPB_CATALOG"
	dir := strings.TrimSpace(os.Getenv(variable))
	machine, err := Host(dir)
	if err == nil && dir != "" {
		if dir, err = filepath.Abs(dir); err == nil {
			err = os.Setenv(variable, dir)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", variable, err)
	}
	return machine, nil
}

// AddTo puts the report into a result that has a Detail. A metric that the
// benchmark reported itself takes precedence.
func (r Report) AddTo(res *result.Result) {
	d := res.Detail
	d.UserOnly = r.UserOnly
	d.NotCounted = slices.Concat(d.NotCounted, r.NotCounted)
	d.Warnings = slices.Concat(d.Warnings, r.Diagnostics.Texts(result.Warning, result.Note))
	for _, m := range r.Metrics {
		if res.Metric(m.Unit) == nil {
			res.Metrics = append(res.Metrics, m)
		}
	}
}
