package counting

import (
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// trialSite is where to learn whether the kernel takes an event at all.
func (h *Host) trialSite(a perf.Attr) kernel.Site {
	if d := h.tree.BoxOf(a); d != nil {
		if mask, _ := d.ReadCPUs("cpumask"); len(mask) > 0 {
			return kernel.CPUSite(mask[0])
		}
	}
	return kernel.CallingThread
}

// withCPUSites calls open with the function that gives a per-CPU target's site
// on each CPU. The sites are valid only during that call.
func (h *Host) withCPUSites(t perf.Target, trialCPU int, open func(siteOn func(cpu int) kernel.Site)) *fault.Error {
	if t.Scope != perf.ScopeCgroup {
		open(kernel.CPUSite)
		return nil
	}
	dir, err := unix.Open(t.Path, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return explainCgroupFolder(t.Path, err)
	}
	defer func() { _ = unix.Close(dir) }() // the events keep the cgroup itself
	siteOn := func(cpu int) kernel.Site { return kernel.Site{PID: dir, CPU: cpu, Cgroup: true} }
	if errno := h.kernel.TryAt(perf.Harmless(), siteOn(trialCPU), 0); errno != 0 {
		return h.explainCgroup(t.Path, dir, errno)
	}
	open(siteOn)
	return nil
}

// openCPUs opens each part on the CPUs of its placement.
func (s *Counter) openCPUs(h *Host, t perf.Target, placed []layout.Placement) (refusal *fault.Error) {
	err := h.withCPUSites(t, placed[0].CPUs[0], func(siteOn func(int) kernel.Site) {
		for i, p := range placed {
			for _, cpu := range p.CPUs {
				if culprit, errno := s.parts[i].openAt(siteOn(cpu), 0); errno != 0 {
					refusal = h.explainOnCPU(culprit.Attr, cpu, errno).About(culprit.Name)
					return
				}
			}
		}
	})
	if err != nil {
		return err.About(placed[0].Members[0].Name)
	}
	return refusal
}

// openAt opens the part at one more site. On failure it returns the member
// that the kernel refused.
func (p *part) openAt(at kernel.Site, flags uint64) (layout.Member, syscall.Errno) {
	if at.CPU == kernel.AnyCPU && p.cpus != nil {
		return p.openOnCPUs(at.PID, flags)
	}
	var fds []int
	leader := kernel.NoLeader
	for _, e := range p.members {
		fd, errno := p.kernel.Open(e.Attr, at, leader, flags)
		if errno != 0 {
			_ = p.kernel.CloseAll(fds) // nothing was counted
			return e, errno
		}
		fds = append(fds, fd)
		leader = fds[0]
	}
	p.fds = append(p.fds, fds...)
	p.leaders = append(p.leaders, leader)
	p.sites = append(p.sites, at)
	return layout.Member{}, 0
}
