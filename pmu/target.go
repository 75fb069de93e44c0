package pmu

// A Target says whose events to count. The zero Target is [Process].
type Target struct {
	_     [0]func() // not comparable, so that a target can hold lists
	scope scope
}

type scope int

const (
	scopeProcess scope = iota
	scopeThread
	scopeChildren
)

// Thread is the thread that calls [Machine.Open]. The caller must hold
// [runtime.LockOSThread] from before Open until its last [Counter.Read], and
// read from that goroutine only.
func Thread() Target { return Target{scope: scopeThread} }

// Process is every thread of this process, present and future, each counted
// once. Child processes are left out, except on kernels before Linux 5.13,
// which cannot follow new threads without following new processes too.
//
// It takes a descriptor for each event and each thread that exists at Open.
func Process() Target { return Target{scope: scopeProcess} }

// Children is the processes that the calling thread starts after
// [Machine.Open], each from its exec on, with all its threads and descendants.
// The caller must hold [runtime.LockOSThread] from before Open until it has
// started the last of them. Nothing of the calling process is counted.
//
// Counting starts by itself, so [Counter.Enable] does nothing, and it cannot be
// paused, so [Counter.Disable] fails. The counts outlast the processes.
func Children() Target { return Target{scope: scopeChildren} }
