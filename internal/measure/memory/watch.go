package memory

import "runtime/metrics"

// A span is the addresses from start up to end. Lists of them are in order, and do not overlap.
type span struct {
	start, end uint64
}

// A Watch finds the memory that is read for the first time, between two moments, without ever
// having been written. It sees nothing of a page that had been read before the first moment.
type Watch struct {
	known  bool
	before []span
	heap   heapState
}

// StartWatch marks the first moment. It takes a walk through the page tables.
func StartWatch() Watch {
	heap := readHeap()
	before, err := zeroPages()
	return Watch{known: err == nil, before: before, heap: heap}
}

// Unwritten returns how many bytes the program, at the least, has since read of memory that it had
// before and has still not written. The result is false where the system does not tell.
func (w Watch) Unwritten() (uint64, bool) {
	if !w.known {
		return 0, false
	}
	after, err := zeroPages()
	if err != nil {
		return 0, false
	}
	read := added(w.before, after)
	return read - min(read, readHeap().excuses(w.heap)), true
}

// added returns the bytes that are in after and not in before.
func added(before, after []span) uint64 {
	var total uint64
	for _, s := range after {
		total += s.end - s.start
		for len(before) > 0 && before[0].end <= s.start {
			before = before[1:]
		}
		for _, old := range before {
			if old.start >= s.end {
				break
			}
			total -= min(old.end, s.end) - max(old.start, s.start)
		}
	}
	return total
}

// A heapState is what the runtime has done so far.
type heapState struct {
	allocated uint64 // bytes
	scannable uint64 // bytes that a collection reads
	cycles    uint64 // complete collections
	pauses    uint64 // of the world: a collection has one as it starts, and one or more as it ends
}

func readHeap() heapState {
	samples := []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"},
		{Name: "/gc/scan/total:bytes"},
		{Name: "/gc/cycles/total:gc-cycles"},
		{Name: "/sched/pauses/total/gc:seconds"},
	}
	metrics.Read(samples)
	h := heapState{
		allocated: samples[0].Value.Uint64(),
		scannable: samples[1].Value.Uint64(),
		cycles:    samples[2].Value.Uint64(),
	}
	for _, n := range samples[3].Value.Float64Histogram().Counts {
		h.pauses += n
	}
	return h
}

// excuses returns the most unwritten bytes whose reading the runtime can account for since an
// earlier state: those that were allocated meanwhile, and those that the collector may have scanned.
func (h heapState) excuses(earlier heapState) uint64 {
	bytes := h.allocated - earlier.allocated
	if collected := h.pauses > 2*earlier.cycles; collected {
		bytes += max(h.scannable, earlier.scannable)
	}
	return bytes
}
