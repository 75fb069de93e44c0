// Package selfcheck counts loops whose instructions and branches are known, to show
// whether a machine's counters can be believed.
package selfcheck

import (
	"errors"
	"math"
	"runtime"

	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/pmu"
)

// A Finding is how one event counted by one way of reading.
type Finding struct {
	Event, Way string
	// Got and Want are for one turn of the loop.
	Got, Want float64
	// Unchecked says why there is no count, if so.
	Unchecked string
}

// tolerance leaves room for the runtime's other threads, and for the CPUs that count an
// interrupt as an instruction.
const tolerance = 0.005

// Right reports whether the count is the known one.
func (f Finding) Right() bool { return f.Unchecked == "" && math.Abs(f.Got/f.Want-1) <= tolerance }

// A way is a scope, and the means of reading it.
type way struct {
	name   string
	target pmu.Target
	// beside is an event that only the kernel can read, so that it must read the group.
	beside string
}

const registers = "thread scope, from the registers"

// Counts checks both events in every way. spin runs a loop of two instructions, of
// which one is a branch.
func Counts(m *pmu.Machine, spin func(turns int)) (findings []Finding) {
	for _, f := range []Finding{{Event: "instructions", Want: 2}, {Event: "branches", Want: 1}} {
		for _, w := range []way{
			{registers, pmu.Thread(), ""},
			{"thread scope, from the kernel", pmu.Thread(), ",dummy"},
			{"process scope, from the kernel", pmu.Process(), ""},
		} {
			var err error
			f.Way = w.name
			f.Unchecked = ""
			if f.Got, err = w.count(m, f.Event, spin); err != nil {
				f.Unchecked = reason(err)
			}
			findings = append(findings, f)
		}
	}
	return findings
}

func reason(err error) string {
	if omitted := meter.Omissions(err); len(omitted) > 0 {
		return omitted[0].Reason
	}
	return err.Error()
}

// start opens and enables one group. The caller holds its thread.
func start(m *pmu.Machine, t pmu.Target, group string) (*pmu.Counter, error) {
	groups, err := m.Parse(group)
	if err != nil {
		return nil, err
	}
	c, err := m.Open(t, groups[0])
	if err != nil {
		return nil, err
	}
	if err := c.Enable(); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// count returns what a turn adds, from the difference of a long loop and a short one.
func (w way) count(m *pmu.Machine, event string, spin func(int)) (each float64, err error) {
	const turns, tries = 2_000_000, 5
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c, err := start(m, w.target, "{"+event+w.beside+"}:u")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, c.Close()) }()
	if w.name == registers && !c.FastRead() {
		return 0, errors.New("this machine does not let a thread read them")
	}
	var before, after [2]pmu.Count
	least := [2]float64{math.Inf(1), math.Inf(1)}
	for try := range 2 * tries {
		err := c.Read(before[:])
		spin(1 + try%2*turns)
		if err = errors.Join(err, c.Read(after[:])); err != nil {
			return 0, err
		}
		if value, state := after[0].Sub(before[0]).Value(); state == pmu.Counted {
			least[try%2] = min(least[try%2], float64(value))
		}
	}
	if math.IsInf(least[0]+least[1], 0) {
		return 0, errors.New("it never had a counter to itself; stop other users of the PMU")
	}
	return (least[1] - least[0]) / turns, nil
}
