package counting

import (
	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// openChildren opens the parts on the calling thread, where they stay disabled.
// A child inherits them, and its exec enables its copies.
func (s *Counter) openChildren(h *Host) *fault.Error {
	s.onExec = true
	for i := range s.parts {
		p := &s.parts[i]
		_ = p.close() // nothing was counted
		if culprit, errno := p.openAt(kernel.CallingThread, unix.PerfBitInherit|unix.PerfBitEnableOnExec); errno != 0 {
			return h.explain(culprit.Attr, errno).About(culprit.Name)
		}
	}
	// If a child inherits all of a thread's events, the kernel may swap the two
	// sets when it switches between them. The exec would then use up the
	// originals, and later children go uncounted. One uninherited event
	// prevents that.
	p := &s.parts[0]
	fd, errno := h.kernel.Open(perf.Harmless(), kernel.CallingThread, kernel.NoLeader, 0)
	if errno != 0 {
		return h.explain(perf.Harmless(), errno).About(p.members[0].Name)
	}
	p.fds = append(p.fds, fd)
	return nil
}
