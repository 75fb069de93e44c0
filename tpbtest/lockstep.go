package tpbtest

import (
	"cmp"
	"os"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
)

// follow joins `tpbstat ab`, if that started this process.
func (m *measurement) follow() {
	if !m.line.printed() {
		return
	}
	if os.Getenv(lockstep.Variable) == lockstep.Ask {
		m.line.sayOnce(lockstep.Answer(m.b.Name()))
	}
	var err error
	if m.leader, err = lockstep.Follow(); err != nil {
		m.fail(err.Error())
	}
}

// ledPlan runs the legs that `tpbstat ab` orders, each of them one turn.
type ledPlan struct {
	tuner
	step   lockstep.Step // of the last order
	gauges []metrics.Sample
	// What the runtime last said it had allocated, and first said it had started.
	allocated, started uint64
	procs              int // GOMAXPROCS, if the leader has changed it
}

// ledProbeTime is how long a loop with pauses is probed for its allocations.
const ledProbeTime = 20 * time.Millisecond

func newLedPlan(m *measurement) *ledPlan {
	return &ledPlan{tuner: tuner{m: m}, gauges: []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/live:bytes"},
		{Name: "/sched/goroutines-created:goroutines"},
	}}
}

func (p *ledPlan) next(last lap) (leg, bool) {
	if p.step == lockstep.Finish {
		return leg{}, false
	}
	reply := lockstep.Reply{Elapsed: last.elapsed, Wall: last.wall, Goroutines: int64(len(p.m.handles))}
	if p.step != lockstep.Measure {
		p.tune(last)
		reply.Batch = p.batch
		reply.Collections, reply.Alone = p.observe()
		// Here and not after the order, where it would disturb the first turn.
		p.m.forget()
	}
	order, err := p.m.leader.Await(reply)
	if err != nil {
		p.m.fail("taking turns with tpbstat: " + err.Error())
	}
	if order.OneProc && p.procs == 0 {
		p.procs = runtime.GOMAXPROCS(1)
	}
	if p.step = order.Step; p.step == lockstep.Finish {
		runtime.GOMAXPROCS(p.procs)
		return leg{ops: unlimited, wall: ledProbeTime, batch: p.batch, probe: true}, p.m.everPaused
	}
	return leg{ops: order.Ops, wall: forever, batch: order.Batch, timed: true}, true
}

// observe returns what was allocated since the last call, as a share of what it
// takes to start a garbage collection, and whether the body has been alone.
func (p *ledPlan) observe() (collections float64, alone bool) {
	metrics.Read(p.gauges)
	allocated, goal, live, started := p.gauges[0].Value.Uint64(), p.gauges[1].Value.Uint64(), p.gauges[2].Value.Uint64(), p.gauges[3].Value.Uint64()
	fresh := allocated - p.allocated
	p.allocated, p.started = allocated, cmp.Or(p.started, started)
	return float64(fresh) / max(float64(goal)-float64(live), 1), started == p.started && runtime.NumGoroutine() == ownGoroutines(p.m.b)
}
