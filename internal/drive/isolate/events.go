package isolate

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

// events are what to count in a benchmark that does not use tpbtest.
type events struct {
	machine    *pmu.Machine
	list       meter.List
	unresolved []result.Omission
	// named says that the user chose them, and so wants to hear of any left out.
	named bool
}

func parseEvents(list string) (events, error) {
	machine, err := host()
	if list = strings.TrimSpace(list); err != nil || meter.IsNone(list) {
		return events{}, err
	}
	e := events{machine: machine, named: list != ""}
	e.list, e.unresolved, err = meter.Parse(machine, cmp.Or(list, meter.DefaultEvents))
	return e, err
}

// host returns this machine with the catalog that the environment names. It
// makes that name absolute, because each benchmark runs in its package's folder.
func host() (*pmu.Machine, error) {
	const variable = "TPB_CATALOG"
	dir := strings.TrimSpace(os.Getenv(variable))
	machine, err := meter.Host(dir)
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

// count adds events to r, from more processes of its benchmark.
func (s *session) count(ctx context.Context, b testbin.Binary, name string, r *result.Result) error {
	// A launcher may run the benchmark elsewhere, and its own counts would mislead.
	if len(s.Launcher) > 0 && !s.events.named {
		return nil
	}
	if testbin.IsMPI(s.Launcher) {
		s.remark("under MPI, only benchmarks that use tpbtest have their events counted")
		return nil
	}
	// With 1, a b.N benchmark would be called once, and with more twice.
	few := max(r.Iters/10, 2)
	many := max(r.Iters, 2*few)
	spent := map[int64]timing{}
	report, err := meter.Difference(s.events.machine, s.events.list, few, many, func(ops int64) error {
		start := time.Now()
		trial, err := b.Run(ctx, name, fmt.Sprintf("%dx", ops), s.options)
		if err == nil {
			spent[ops] = timingOf(trial, time.Since(start))
		}
		return err
	})
	if err != nil {
		return err
	}
	d := r.Detail
	d.UserOnly, d.NotCounted, d.Warnings = report.UserOnly, slices.Concat(s.events.unresolved, report.NotCounted), report.Doubts
	if len(report.Metrics) > 0 && untimedWorkGrows(spent[few], spent[many]) {
		d.Warnings = append(d.Warnings, "its events include work that its time leaves out (after b.StopTimer, or a set-up that grows with b.N); tpbtest can pause the counters too")
	}
	for _, m := range report.Metrics {
		if r.Metric(m.Unit) == nil { // the benchmark's own takes precedence
			r.Metrics = append(r.Metrics, m)
		}
	}
	if len(report.Metrics) > 0 {
		s.explain(name, d)
	}
	for _, remark := range report.Remarks {
		s.remark(remark)
	}
	d.Warnings = append(d.Warnings, report.Remarks...)
	if s.events.named || len(spent) > 0 {
		s.explainOmissions(d.NotCounted)
	}
	return nil
}

// explain says what a reader needs to know about the counts of a result.
func (s *session) explain(name string, d *result.Detail) {
	s.remark("events of benchmarks that do not use tpbtest are estimates, from the difference between two processes with different numbers of operations")
	if len(s.Launcher) > 0 {
		s.remark("those events are of the launcher and what it starts on this machine")
	}
	if d.UserOnly {
		s.remark("events are counted in user space only; to include the kernel, run as root or set kernel.perf_event_paranoid to 1")
	}
	for _, w := range d.Warnings {
		s.remark(name + ": " + w)
	}
}

// explainOmissions names the events that were left out, those with one cause together.
func (s *session) explainOmissions(omitted []result.Omission) {
	for _, o := range omitted {
		var names []string
		for _, other := range omitted {
			if other.Reason == o.Reason && !slices.Contains(names, other.Event) {
				names = append(names, other.Event)
			}
		}
		s.remark(text.List(names) + " cannot be counted: " + o.Reason)
	}
}

// A timing splits the life of a process by whether the benchmark's timer ran.
type timing struct {
	timed, untimed time.Duration
}

// timingOf returns the zero timing for a benchmark that reports no time.
func timingOf(r *result.Result, life time.Duration) timing {
	each := r.Metric(result.UnitTime)
	if each == nil {
		return timing{}
	}
	timed := time.Duration(each.Value * float64(r.Iters))
	return timing{timed, life - timed}
}

// untimedWorkGrows reports whether more operations took more untimed time, by
// more than the start of a process and a set-up are likely to vary.
func untimedWorkGrows(few, many timing) bool {
	const jitter = 20 * time.Millisecond
	return many.untimed-few.untimed > max(jitter, few.untimed/2, (many.timed-few.timed)/10)
}
