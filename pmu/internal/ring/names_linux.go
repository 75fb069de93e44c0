package ring

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// threadNames knows what each thread was called at the times that one drain covers.
type threadNames struct {
	known   map[int][]naming // by thread, oldest first
	changes []nameChange     // those of this drain
	ended   []nameChange     // in the drain before, whose last samples may still come
}

type naming struct {
	since time.Duration
	name  string
}

// A nameChange is a thread's new name, its birth if it has a parent, or its end.
type nameChange struct {
	naming
	pid, tid             int
	parentPID, parentTID int
	ended                bool
}

// at returns a thread's name at some time. It asks /proc about a new thread, and
// takes the name of the process for one that is gone.
func (n *threadNames) at(pid, tid int, when time.Duration) string {
	history, ok := n.known[tid]
	if !ok {
		name := readCommand(tid)
		if name == "" && pid != tid {
			name = n.at(pid, pid, when)
		}
		n.add(tid, naming{name: name})
		return name
	}
	for i := len(history) - 1; i >= 0; i-- {
		if history[i].since <= when {
			return history[i].name
		}
	}
	return ""
}

func (n *threadNames) add(tid int, next naming) {
	if n.known == nil {
		n.known = map[int][]naming{}
	}
	n.known[tid] = append(n.known[tid], next)
}

// learn applies the changes in the order in which they happened.
func (n *threadNames) learn() {
	slices.SortStableFunc(n.changes, func(a, b nameChange) int { return cmp.Compare(a.since, b.since) })
	for _, c := range n.changes {
		if c.ended {
			continue
		}
		if c.parentTID > 0 {
			c.name = n.at(c.parentPID, c.parentTID, c.since)
		}
		n.add(c.tid, c.naming)
	}
}

// prune forgets the names that no later sample can have.
func (n *threadNames) prune() {
	for _, c := range n.ended {
		// Or else the ID is reused.
		if history := n.known[c.tid]; len(history) > 0 && history[len(history)-1].since <= c.since {
			delete(n.known, c.tid)
		}
	}
	n.ended = n.ended[:0]
	for _, c := range n.changes {
		const kept = 2 // a sample from just before the last change may still come
		if history := n.known[c.tid]; len(history) > kept {
			n.known[c.tid] = slices.Delete(history, 0, len(history)-kept)
		}
		if c.ended {
			n.ended = append(n.ended, c)
		}
	}
	n.changes = n.changes[:0]
}

// readCommand returns a thread's present name, or "" if there is no such thread.
func readCommand(tid int) string {
	if tid == 0 {
		return "swapper" // the idle threads, which /proc leaves out
	}
	data, _ := os.ReadFile("/proc/" + strconv.Itoa(tid) + "/comm")
	return strings.TrimSuffix(string(data), "\n")
}

// LearnNames reads the names of some threads, as they may be gone by the time that
// their samples are drained.
func (s *SampleReader) LearnNames(tids []int) {
	for _, tid := range tids {
		s.names.at(tid, tid, 0)
	}
}
