package tpbtest

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// follow joins `tpbstat ab`, if that started this process.
func (m *measurement) follow() {
	if !m.line.printed() {
		return
	}
	if os.Getenv(follow.Variable) == follow.Ask {
		m.line.sayOnce(follow.Answer(m.b.Name()))
	}
	var err error
	if m.leader, err = follow.JoinLoop(); err != nil {
		m.fail(err.Error())
	}
}

// send gives the leader the result, less the metrics that are not numbers.
func (m *measurement) send(r result.Result) error {
	r.Metrics = slices.DeleteFunc(slices.Clone(r.Metrics),
		func(m result.Metric) bool { return math.IsNaN(m.Value) || math.IsInf(m.Value, 0) })
	return json.NewEncoder(m.leader.Results()).Encode(r)
}

// ledPlan runs the legs that `tpbstat ab` orders, each of them one turn.
type ledPlan struct {
	tuner
	step follow.Step // of the last order
}

// ledProbeTime is how long a loop with pauses is probed for its allocations.
const ledProbeTime = 20 * time.Millisecond

func (p *ledPlan) next(last lap) (leg, bool) {
	if p.step == follow.Finish {
		return leg{}, false
	}
	reply := follow.Reply{Elapsed: last.elapsed, Wall: last.wall, Goroutines: int64(len(p.m.handles))}
	if p.m.cfg.timer.IsOwn() {
		reply.Elapsed = float64(last.wall) // turns are of equal length by the leader's clock
	}
	if p.step != follow.Measure {
		p.tune(last)
		reply.Batch = p.batch
		// Here and not after the order, where it would disturb the first turn.
		p.m.forget()
	}
	order, err := p.m.leader.Next(reply)
	if err != nil {
		p.m.fail("taking turns with tpbstat: " + err.Error())
	}
	if p.step = order.Step; p.step == follow.Finish {
		return leg{ops: unlimited, wall: ledProbeTime, batch: p.batch, probe: true}, p.m.everPaused
	}
	return leg{ops: order.Ops, wall: forever, batch: order.Batch, timed: true}, true
}
