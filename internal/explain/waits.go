package explain

import (
	"github.com/tpbench/tpbench/internal/result"
)

// The functions that may wait, by the beginnings of their names.
var (
	locking  = []string{"sync.(*Mutex).", "sync.(*RWMutex).", "internal/sync.(*Mutex)."}
	awaiting = []string{"runtime.chansend", "runtime.chanrecv", "runtime.selectgo", "sync.(*WaitGroup).Wait", "sync.(*Cond).Wait"}
)

// holdsBenchmarkUp reports whether a wait was of the user's code, on a goroutine that runs the
// benchmark's operations. Any other may wait all day at no cost.
func (s *sample) holdsBenchmarkUp() bool {
	const deepest = 32 // the runtime cuts its records there
	site, callees := s.own()
	for _, f := range callees {
		if IsHarness(f.Function) {
			return false
		}
	}
	if site.in == nil || calls(callees, "testing.") {
		return false
	}
	root := s.frames[max(len(s.frames)-2, 0)] // the last is runtime.goexit
	return len(s.frames) >= deepest || s.calls("testing.(*B).") || IsHarness(root.Function)
}

// waitCauses names the locks and channels that take more time, waited for or not.
func (c *Case) waitCauses(l *ledger) (causes []result.Cause) {
	for _, g := range l.groups(func(s *sample) string {
		if site, callees := s.own(); site.in != nil && (s.waiting || calls(callees, locking...) || calls(callees, awaiting...)) {
			return site.in.key
		}
		return ""
	}) {
		if !g.stands() {
			continue
		}
		at, line := l.hottest(g.has, (*sample).site)
		waits := l.growth(func(s *sample) bool { return g.has(s) && s.waiting }).value >= mostly*g.value
		doing := "on a lock"
		switch locks := l.example(line.has).calls(locking...); {
		case waits && locks:
			doing = "waiting for a lock"
		case waits:
			doing = "waiting for another goroutine"
		case !locks:
			doing = "on a channel"
		}
		cause := c.cause(l, result.LockCause, at, g.growth,
			at.in.name+" spends "+l.more(g.growth)+" "+doing+", at "+quote(at.text()))
		if waits && !at.in.changed {
			cause.Share /= 2 // what it waits for has the same time to account for, and comes first
		}
		causes = append(causes, cause)
		l.claim(g.has)
	}
	return causes
}
