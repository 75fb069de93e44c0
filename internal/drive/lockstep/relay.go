package lockstep

const (
	// A Relay wants one processor, give or take relayMargin for the runtime's own threads
	// and for the gaps between two goroutines.
	relayMargin = 0.15
	// relayDrift is by how many times its speed may differ on one processor. Beyond that,
	// confining it would measure something else.
	relayDrift = 1.5
	// mostDoubts is how many launches in a row may speak against it by chance.
	mostDoubts = 2
)

// A relayTest finds out whether a benchmark is a Relay. It is one if a launch that
// had all processors kept just one busy, and for as long as it is about as fast on one.
type relayTest struct {
	// free is each side's time for an operation in that launch.
	free [2]float64
	// doubts counts the launches in a row that spoke against it.
	doubts int
}

// A load is what one side did in a launch.
type load struct {
	// each is the time of an operation, and processors how many it had or queued for.
	each, processors float64
}

// open reports whether a benchmark of some kind is still to be watched.
func (t *relayTest) open(k Kind) bool { return (k == Parallel || k == Relay) && t.doubts <= mostDoubts }

// next returns the kind for the launch after one that ran as k.
func (t *relayTest) next(k Kind, loads [2]load) Kind {
	fits := true
	for side, l := range loads {
		if k == Relay {
			fits = fits && l.each < relayDrift*t.free[side] && t.free[side] < relayDrift*l.each
			continue
		}
		fits = fits && 1-relayMargin <= l.processors && l.processors <= 1+relayMargin
		t.free[side] = l.each
	}
	if fits {
		t.doubts = 0
		return Relay
	}
	t.doubts++
	if !t.open(k) {
		return Parallel
	}
	return k
}
