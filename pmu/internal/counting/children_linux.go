package counting

import (
	"slices"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// openChildren opens the parts on the calling thread, where they stay disabled.
// A child inherits them, and its exec enables its copies.
func (s *Counter) openChildren(h *Host) *fault.Error {
	s.onExec = true
	var members []layout.Member
	for i := range s.parts {
		p := &s.parts[i]
		_ = p.close() // nothing was counted
		if culprit, errno := p.openAt(kernel.CallingThread, unix.PerfBitInherit|unix.PerfBitEnableOnExec); errno != 0 {
			return h.explain(culprit.Attr, errno).About(culprit.Name)
		}
		members = append(members, p.members...)
	}
	first := &s.parts[0]
	fds, err := h.anchor(members)
	first.fds = append(first.fds, fds...)
	if err != nil {
		return err.About(members[0].Name)
	}
	return nil
}

// anchor keeps the calling thread's inherited events, such as members, on that thread.
// The caller must close the descriptors, also after an error.
//
// If a child inherits all the events of a thread's context, the kernel may swap
// the two contexts when it switches between them. The exec would then use up the
// originals, and later children go uncounted. One uninherited event prevents that,
// and stays disabled, so it takes no counter. Before Linux 6.2 the events of the
// cores have a context of their own, which needs one too.
func (h *Host) anchor(members []layout.Member) (fds []int, refusal *fault.Error) {
	anchors := []perf.Attr{perf.Harmless()}
	if i := slices.IndexFunc(members, func(e layout.Member) bool { return h.tree.OnCore(e.Attr) }); i >= 0 {
		anchors = append(anchors, members[i].Attr)
	}
	for _, a := range anchors {
		fd, errno := h.kernel.Open(a, kernel.CallingThread, kernel.NoLeader, 0)
		if errno != 0 {
			return fds, h.explain(a, errno)
		}
		fds = append(fds, fd)
	}
	return fds, nil
}
