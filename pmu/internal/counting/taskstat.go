package counting

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// A taskStat is some of what the running kernel says about a thread.
type taskStat struct {
	state   string
	alone   bool   // its process has no other thread
	started string // tells it from a later thread with the same ID
	blocked uint64 // a bit for each signal
}

// readTaskStat reports false if there is no such thread.
func readTaskStat(tid int) (taskStat, bool) {
	const state, threads, started, blocked = 0, 17, 19, 29 // counted after the thread's name
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/stat", tid))
	stat := string(data)
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= blocked {
		return taskStat{}, false
	}
	mask, _ := strconv.ParseUint(fields[blocked], 10, 64)
	return taskStat{fields[state], fields[threads] == "1", fields[started], mask}, true
}

// WatchExit returns a function that reports whether all the processes or threads
// that a target names have ended. It is nil for a target that names none.
func WatchExit(t perf.Target) func() bool {
	if t.Scope != perf.ScopePIDs && t.Scope != perf.ScopeThreads {
		return nil
	}
	started := map[int]string{}
	for _, id := range t.IDs {
		stat, _ := readTaskStat(id)
		started[id] = stat.started
	}
	return func() bool {
		for id, then := range started {
			// A process outlives its first thread, which waits as a zombie.
			stat, ok := readTaskStat(id)
			if ok && stat.started == then && (stat.state != "Z" || t.Scope == perf.ScopePIDs && !stat.alone) {
				return false
			}
			delete(started, id)
		}
		return true
	}
}
