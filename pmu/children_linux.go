package pmu

import "golang.org/x/sys/unix"

// openChildren opens the parts on the calling thread, where they stay disabled.
// A child inherits them, and its exec enables its copies.
func (s *system) openChildren(m *Machine) *EventError {
	s.onExec = true
	for i := range s.parts {
		p := &s.parts[i]
		_ = p.close() // nothing was counted
		if culprit, errno := p.openAt(callingThread, unix.PerfBitInherit|unix.PerfBitEnableOnExec); errno != 0 {
			return m.explain(culprit.Attr, errno).about(culprit.name)
		}
	}
	// If a child inherits all of a thread's events, the kernel may swap the two
	// sets when it switches between them. The exec would then use up the
	// originals, and later children go uncounted. One uninherited event
	// prevents that.
	p := &s.parts[0]
	fd, errno := openEvent(harmless(), callingThread, noLeader, 0)
	if errno != 0 {
		return m.explain(harmless(), errno).about(p.members[0].name)
	}
	p.fds = append(p.fds, fd)
	return nil
}
