package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
)

// A Kind says how a benchmark uses the processors, which decides its turns and its clock.
type Kind int

const (
	// Parallel keeps several processors busy. It gets the machine to itself for a while,
	// and is timed by the wall clock. That is safe for any benchmark, so it is assumed
	// until a probe shows otherwise.
	Parallel Kind = iota
	// Serial computes in one goroutine. Its turns are short, and the time for which it
	// had no processor is left out.
	Serial
	// Relay hands work between goroutines, and keeps just one processor busy. Both sides
	// get the same one, since two may differ in speed.
	Relay
	// Idle mostly waits. It gets one turn, since what it waits for would go on happening
	// while it stood still.
	Idle
)

func (k Kind) String() string { return [...]string{"parallel", "serial", "relay", "idle"}[k] }

const (
	// shortTurn is short beside the machine's changes of speed.
	shortTurn = 2 * time.Millisecond
	// relayTurn is long beside the time that it takes to stop and wake several threads.
	relayTurn = 5 * time.Millisecond
	// longTurn is long beside the time that the kernel takes to spread threads over processors.
	longTurn = 50 * time.Millisecond

	// probeTime is the length of a probe in which the runtime's own activity does not pass
	// for a second goroutine.
	probeTime = 10 * time.Millisecond
	// mostProbes is how many may be tried. A disturbance can only make a benchmark seem
	// not to be Serial, so one probe that says Serial is believed. On a noisy machine, a
	// third of the probes of a benchmark that allocates are disturbed, and it can take five
	// tries to get a clean one of each side.
	mostProbes = 7
	// mostBlindProbes takes its place where a wait for a processor spoils a probe too. They
	// go on for about as long as the budget allows, to outlast a burst of other work.
	mostBlindProbes = 40
	// idleShare is the part of its time on a processor below which a benchmark mostly waits.
	idleShare = 0.5
)

// probeLimit returns how many probes may be tried.
func probeLimit(tellsQueueing bool) int {
	if tellsQueueing {
		return mostProbes
	}
	return mostBlindProbes
}

// turn returns the length of a turn of a benchmark that uses tpbtest.
func (k Kind) turn() time.Duration {
	switch k {
	case Serial:
		return shortTurn
	case Relay:
		return relayTurn
	}
	return longTurn
}

// callLength returns the length of a plain benchmark's call that has the processor to
// itself. A call costs more to begin than a turn, so the shortest are avoided. Where no
// processor can be shared, short calls have to stand in for the kernel's slices.
func (k Kind) callLength(c constraints) time.Duration {
	if k == Relay || k == Serial && !c.canPin {
		return 2 * relayTurn
	}
	return longTurn
}

// A probe is a turn of one side with the collector off, and the processor time that
// its process used meanwhile, if the system tells.
type probe struct {
	follow.Reply
	busy      time.Duration
	busyKnown bool
}

// kind returns what a side is after this probe, given what earlier ones made of it.
// No probe shows a Relay; see relayTest.
func (p probe) kind(earlier Kind) Kind {
	switch {
	case earlier == Serial:
		return Serial
	case p.busyKnown && float64(p.busy) < idleShare*unqueued(p.Reply)*float64(p.Wall):
		return Idle
	case p.Alone:
		return Serial
	}
	return Parallel
}

// commonKind returns the kind whose turns are fair to both sides.
func commonKind(kinds [2]Kind) Kind {
	common := Serial
	for _, k := range kinds {
		if k == Idle {
			return Idle
		}
		if k != Serial {
			common = Parallel
		}
	}
	return common
}

// traits are what a benchmark does, on either side. The first launch finds them out.
type traits struct {
	kind Kind
	// collects says that it allocates enough for the collector to run.
	collects bool
	// reports says that a plain benchmark has metrics of its own. It may have read them off
	// the wall clock, so nothing may come between the start of its call and the end.
	reports bool
}

// A placement says which processors the sides get.
type placement struct {
	// oneProc sets GOMAXPROCS to 1. On a processor of its own the collector would work
	// unseen, and waking it there is most of the noise.
	oneProc bool
	// shared runs the calls of a plain benchmark at the same time on one processor.
	shared bool
	// stopsToCollect has each collection run in one piece. On one processor the collector
	// otherwise begins to mark, and yields for a time that depends on the wall clock and on
	// the runtime's time slices. All that while the benchmark is slowed by write barriers and
	// assists, so the cost of a collection varies by chance. The marking and sweeping are
	// still the process's own. Latencies would change, so this is not for a benchmark that
	// measures them.
	stopsToCollect bool
}

// constraints are what the user and the system leave open to a placement.
type constraints struct {
	keepProcs bool // the user has chosen GOMAXPROCS
	procs     int  // and this is the choice, if it was made by a flag
	canPin    bool
}

// placeLoops returns the placement of a benchmark that uses tpbtest.
func (t traits) placeLoops(c constraints) placement {
	return placement{oneProc: t.kind == Serial && t.collects && !c.keepProcs}
}

// placeCalls returns the placement of a plain benchmark.
func (t traits) placeCalls(c constraints) placement {
	if t.kind != Serial {
		return placement{}
	}
	oneProc := !c.keepProcs && (t.collects || !t.reports)
	// Several threads of the collector would get in each other's way on one processor.
	oneThread := oneProc || c.procs == 1 || !t.collects
	return placement{
		oneProc:        oneProc,
		shared:         oneThread && c.canPin && !t.reports,
		stopsToCollect: oneProc && t.collects && !t.reports,
	}
}
