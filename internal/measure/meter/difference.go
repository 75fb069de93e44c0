package meter

import (
	"errors"
	"math"
	"runtime"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// Difference counts the events of a program that cannot count its own. run
// must start it from the calling goroutine, for a number of operations, and
// wait for it. What the two numbers of operations have in common cancels out,
// as far as it repeats, so every metric is an estimate.
//
// run is called twice for each turn of the packs, and never if nothing can be
// counted. The error is the first of run's.
func Difference(machine *pmu.Machine, list List, few, many int64, run func(ops int64) error) (Report, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	d := differ{opener: opener{machine: machine}, few: few, many: many, run: run}
	lanes := d.plan(list.groups)
	d.meter.list = list
	d.meter.lanes = make([][]*pack, len(lanes))
	for turn := 0; slices.ContainsFunc(lanes, func(lane []pmu.Group) bool { return turn < len(lane) }); turn++ {
		if err := d.takeTurn(lanes, turn); err != nil {
			return Report{}, err
		}
	}
	r := d.meter.Report()
	for i := range r.Metrics {
		r.Metrics[i].Estimate = r.Metrics[i].Unit != result.UnitCounted
	}
	r.NotCounted = append(list.restate(d.omitted), r.NotCounted...)
	return r, nil
}

// A differ fills a Meter with differences.
type differ struct {
	opener
	meter     Meter
	few, many int64
	run       func(ops int64) error
}

// takeTurn counts one pack of each lane over two runs.
func (d *differ) takeTurn(lanes [][]pmu.Group, turn int) error {
	var packs []*pack
	for l, lane := range lanes {
		if turn >= len(lane) {
			continue
		}
		c, refusal := d.machine.Open(targetOf(lane[turn], pmu.Children()), lane[turn])
		if refusal != nil {
			d.omit(refusal, lane[turn]...)
			continue
		}
		defer func() { d.meter.check(c.Close()) }()
		d.meter.check(c.Enable())
		p := newPack(d.machine, c, lane[turn])
		packs = append(packs, p)
		d.meter.lanes[l] = append(d.meter.lanes[l], p)
	}
	if len(packs) == 0 {
		return nil
	}
	if err := d.run(d.few); err != nil {
		return err
	}
	for _, p := range packs {
		d.meter.check(p.counter.Read(p.begin))
	}
	if err := d.run(d.many); err != nil {
		return err
	}
	for _, p := range packs {
		d.meter.check(p.counter.Read(p.end))
		d.subtract(p)
	}
	return nil
}

// negligible is the shortfall in each operation that still passes for none of a
// rare event, such as a page fault.
const negligible = 0.01

var errDrowned = errors.New("the set-up varies by more than the operations add; raise -benchtime, or use tpbtest")

// subtract makes the totals of a pack its second run less its first.
func (d *differ) subtract(p *pack) {
	p.ops = d.many - d.few
	var kept []slot
	for i, s := range p.slots {
		short, firstState := p.begin[i].Value()
		long, secondState := p.end[i].Sub(p.begin[i]).Value()
		added := float64(long) - float64(short)
		s.total = pmu.Count{Enabled: p.end[i].Enabled}
		s.silent = s.silent && p.end[i].Raw == 0
		switch {
		case firstState == pmu.NotCounted || secondState == pmu.NotCounted:
		case added < -negligible*float64(p.ops), added <= 0 && (is(s.event, cycles) || is(s.event, instructions)):
			d.omit(errDrowned, s.event)
			continue
		default:
			// Value will scale this up again.
			s.total.Running = p.end[i].Running
			s.total.Raw = uint64(math.Round(max(added, 0) * float64(s.total.Running) / float64(s.total.Enabled)))
		}
		kept = append(kept, s)
	}
	p.slots = kept
}
