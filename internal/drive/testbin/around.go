package testbin

import (
	"strings"
	"time"
)

// around returns, for each benchmark of a process, the time that a process with only that
// one would spend outside it: at its start and end, and in the functions that enclose it.
func around(entries []*entry, start, end time.Time) map[string]time.Duration {
	// What precedes a benchmark is the work of the one that encloses it, or of the process.
	own := map[string]time.Duration{}
	last := start
	for _, e := range entries {
		parent := e.name[:max(strings.LastIndexByte(e.name, '/'), 0)]
		for _, started := own[parent]; !started && parent != ""; _, started = own[parent] {
			parent = parent[:max(strings.LastIndexByte(parent, '/'), 0)] // b.Run was given a slash
		}
		own[parent] += e.started.Sub(last)
		own[e.name] = 0
		last = e.started.Add(e.took)
	}
	sums := map[string]time.Duration{}
	for _, e := range entries {
		sum := own[""] + end.Sub(last)
		for i, c := range e.name {
			if c == '/' {
				sum += own[e.name[:i]]
			}
		}
		sums[e.name] = sum
	}
	return sums
}
