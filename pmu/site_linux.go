package pmu

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// A site is where one descriptor goes: the arguments of perf_event_open that
// say whose events it sees.
type site struct {
	pid    int  // a thread, anyThread, or with cgroup the descriptor of a folder
	cpu    int  // or anyCPU
	cgroup bool // PERF_FLAG_PID_CGROUP
}

const anyThread, anyCPU = -1, -1

var callingThread = site{cpu: anyCPU}

func threadSite(tid int) site { return site{pid: tid, cpu: anyCPU} }
func cpuSite(cpu int) site    { return site{pid: anyThread, cpu: cpu} }

// trialSite is where to learn whether the kernel takes an event at all.
func (m *Machine) trialSite(a Attr) site {
	if d := m.boxOf(a); d != nil {
		if mask, _ := d.readCPUs("cpumask"); len(mask) > 0 {
			return cpuSite(mask[0])
		}
	}
	return callingThread
}

// withCPUSites calls open with the function that gives a per-CPU target's site
// on each CPU. The sites are valid only during that call.
func (m *Machine) withCPUSites(t Target, trialCPU int, open func(siteOn func(cpu int) site)) *EventError {
	if t.scope != scopeCgroup {
		open(cpuSite)
		return nil
	}
	dir, err := unix.Open(t.path, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return explainCgroupFolder(t.path, err)
	}
	defer func() { _ = unix.Close(dir) }() // the events keep the cgroup itself
	siteOn := func(cpu int) site { return site{dir, cpu, true} }
	if errno := tryAt(harmless(), siteOn(trialCPU), 0); errno != 0 {
		return m.explainCgroup(t.path, dir, errno)
	}
	open(siteOn)
	return nil
}

// openCPUs opens each part on the CPUs of its placement.
func (s *system) openCPUs(m *Machine, t Target, placed []placement) (refusal *EventError) {
	err := m.withCPUSites(t, placed[0].cpus[0], func(siteOn func(int) site) {
		for i, p := range placed {
			for _, cpu := range p.cpus {
				if culprit, errno := s.parts[i].openAt(siteOn(cpu), 0); errno != 0 {
					refusal = m.explainOnCPU(culprit.Attr, cpu, errno).about(culprit.name)
					return
				}
			}
		}
	})
	if err != nil {
		return err.about(placed[0].members[0].name)
	}
	return refusal
}

// openAt opens the part at one more site. On failure it returns the member
// that the kernel refused.
func (p *part) openAt(at site, flags uint64) (member, syscall.Errno) {
	if at.cpu == anyCPU && p.cpus != nil {
		return p.openOnCPUs(at.pid, flags)
	}
	var fds []int
	leader := noLeader
	for _, e := range p.members {
		fd, errno := openEvent(e.Attr, at, leader, flags)
		if errno != 0 {
			_ = closeAll(fds) // nothing was counted
			return e, errno
		}
		fds = append(fds, fd)
		leader = fds[0]
	}
	p.fds, p.leaders, p.sites = append(p.fds, fds...), append(p.leaders, leader), append(p.sites, at)
	return member{}, 0
}
