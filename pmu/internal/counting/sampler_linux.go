package counting

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/ring"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Sampler is the descriptors and rings of one event. Each of its parts has one member.
type Sampler struct {
	Counter
	reader ring.SampleReader
	losses ring.Losses
}

func (s *Sampler) open(h *Host, t perf.Target, placed []layout.Placement, o SampleOptions) *fault.Error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	s.kernel = h.kernel
	first := placed[0].Members[0]
	cpus, err := h.tree.ReadTopology()
	if err != nil {
		return err
	}
	s.reader.Event = first.Name
	s.reader.CPUs = cpus
	s.reader.Format = newSampling(first.Attr, o)
	probe := perf.Harmless()
	probe.Sampling = perf.Sampling{Period: 1, ReadLost: true}
	s.reader.Format.ReadLost = h.kernel.Try(probe, 0) == 0
	if err = s.settle(h, t, placed); err == nil {
		err = s.openSites(h, t, placed)
	}
	if err == nil {
		err = s.attachRings()
	}
	if err != nil {
		_ = s.Close() // the failure to open is the one to report
		return err
	}
	s.reader.LearnNames(h.threadsOf(t))
	return nil
}

// settle makes a part of each placement, with the attributes that the kernel takes.
func (s *Sampler) settle(h *Host, t perf.Target, placed []layout.Placement) *fault.Error {
	if t.PerCPU() {
		if err := h.checkWholeCPU(placed[0].CPUs[0]); err != nil {
			return err
		}
	}
	silent := h.checkBreakpoints(placed[0].Members)
	for _, p := range placed {
		e := p.Members[0]
		e.Sampling = s.reader.Format
		fd, taken, errno := h.negotiate(e.Attr, kernel.NoLeader)
		if errno != 0 {
			return h.explainSampling(e.Attr, errno)
		}
		_ = h.kernel.Close(fd) // nothing was sampled
		s.UserOnly = s.UserOnly || taken.ExcludeKernel != e.ExcludeKernel
		e.Attr = taken
		next := part{kernel: h.kernel, members: []layout.Member{e}}
		if !t.PerCPU() && t.Scope != perf.ScopeThread {
			// Threads can share a ring only if their events are bound to one CPU.
			own, err := layout.OnCoreTypes(h.tree, [][]layout.Member{next.members}, s.reader.CPUs)
			if err != nil {
				return err
			}
			if next.cpus = own[0].CPUs; len(next.cpus) == 0 {
				continue // the whole core type is offline
			}
		}
		s.parts = append(s.parts, next)
	}
	if s.parts == nil {
		return fault.New(fault.ErrNotSupported, "the CPUs that have the event are all offline").Advise(
			"choose another core type")
	}
	return silent
}

// explainSampling tells an event that can only be counted from one that does not open at all.
func (h *Host) explainSampling(a perf.Attr, errno unix.Errno) *fault.Error {
	a.Sampling = perf.Sampling{}
	fd, _, counting := h.negotiate(a, kernel.NoLeader)
	if counting != 0 {
		return h.explain(a, counting)
	}
	_ = h.kernel.Close(fd) // nothing was counted
	if errno != unix.EINVAL && errno != unix.EOPNOTSUPP {
		return h.explain(a, errno)
	}
	return fault.New(fault.ErrNotSupported, "the PMU %s has the event, "+
		"but takes no samples of it, or none at this period", a.PMU).
		Advise("try a longer period, or sample cpu-clock").From(errno)
}

func (s *Sampler) openSites(h *Host, t perf.Target, placed []layout.Placement) *fault.Error {
	switch {
	case t.PerCPU():
		return s.openCPUs(h, t, placed)
	case t.Scope == perf.ScopeChildren:
		return s.openChildren(h)
	case t.Scope != perf.ScopeThread:
		return s.openTasks(h, t)
	}
	if culprit, errno := s.openThreads([]int{unix.Gettid()}, 0); errno != 0 {
		return h.explain(culprit.Attr, errno)
	}
	return nil
}

// attachRings maps a ring for the first event of each part on each CPU, and
// sends the samples of the others there.
func (s *Sampler) attachRings() *fault.Error {
	var owners []int
	var guests [][2]int
	for _, p := range s.parts {
		onCPU := map[int]int{}
		for i, fd := range p.leaders {
			if owner, ok := onCPU[p.sites[i].CPU]; ok {
				guests = append(guests, [2]int{fd, owner})
			} else {
				onCPU[p.sites[i].CPU] = fd
				owners = append(owners, fd)
			}
		}
	}
	var refusal *fault.Error
	if s.reader.Rings, refusal = ring.MapAll(s.kernel, owners, ringSize(s.reader.Format, len(owners))); refusal != nil {
		return refusal
	}
	for _, g := range guests {
		if err := s.kernel.Ioctl(g[0], unix.PERF_EVENT_IOC_SET_OUTPUT, g[1]); err != nil {
			return fault.New(fault.ErrNotSupported, "the kernel does not let threads share a ring (%v)",
				err).Advise("sample one thread").From(err)
		}
	}
	return nil
}

// ringSize returns the size to ask for. The usual one is what the kernel allows
// each user for each CPU by default. Sampling every event takes more.
func ringSize(s perf.Sampling, rings int) int {
	const usual, largest, together = 512 << 10, 4 << 20, 32 << 20
	size := usual
	for s.Period == 1 && size < largest && 2*size*rings <= together {
		size *= 2
	}
	return size
}

// Drain visits the samples that are in the rings.
func (s *Sampler) Drain(visit func(*ring.Sample)) error {
	err := fs.ErrClosed
	if s.parts != nil {
		err = s.reader.Drain(&s.losses, visit)
	}
	if err != nil {
		return fmt.Errorf("pmu: drain %s: %w", s.reader.Event, err)
	}
	return nil
}

// countLost asks the kernel for the losses, which it announces in a ring only
// when it next writes there.
func (s *Sampler) countLost() {
	if !s.reader.Format.ReadLost {
		return
	}
	var lost uint64
	var reading [2]uint64 // the count, and the losses
	for _, p := range s.parts {
		for _, fd := range p.leaders {
			if n, _ := s.kernel.ReadWords(fd, reading[:]); n == len(reading) { // or else the rings' word stands
				lost += reading[1]
			}
		}
	}
	s.losses.Lost = max(s.losses.Lost, lost)
}

// Losses returns what is missing from the samples so far.
func (s *Sampler) Losses() ring.Losses {
	s.countLost()
	return s.losses
}

// Close releases the descriptors and the rings.
func (s *Sampler) Close() error {
	s.countLost()
	err := ring.Unmap(s.kernel, s.reader.Rings)
	s.reader.Rings = nil
	return errors.Join(err, s.Counter.Close())
}

// openOnCPUs opens the part for one thread on each of the part's CPUs.
func (p *part) openOnCPUs(tid int, flags uint64) (layout.Member, unix.Errno) {
	for _, cpu := range p.cpus {
		if culprit, errno := p.openAt(kernel.Site{PID: tid, CPU: cpu}, flags); errno != 0 {
			return culprit, errno
		}
	}
	return layout.Member{}, 0
}

// threadsOf returns the threads that a target has now.
func (h *Host) threadsOf(t perf.Target) []int {
	tids := []int{unix.Gettid()}
	switch {
	case t.PerCPU():
		for _, process := range sysfs.ListDir(os.DirFS("/"), "proc") {
			if _, err := strconv.Atoi(process); err == nil {
				more, _ := listThreads(process) // none if it has ended
				tids = append(tids, more...)
			}
		}
	case t.Scope != perf.ScopeThread && t.Scope != perf.ScopeChildren:
		tids, _ = h.liveThreads(t) // likewise
	}
	return tids
}
