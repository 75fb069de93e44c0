package pmu

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"runtime"

	"golang.org/x/sys/unix"
)

// samplerSystem is what a Sampler holds of the kernel's. Each part has one member.
type samplerSystem struct {
	system
	sampleReader
}

func (s *Sampler) open(m *Machine, t Target, placed []placement, o SampleOptions) *EventError {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	first := placed[0].members[0]
	cpus, err := m.readTopology()
	if err != nil {
		return err
	}
	s.sys.event, s.sys.cpus, s.sys.format = first.name, cpus, newSampling(first.Attr, o)
	probe := harmless()
	probe.sampling = sampling{period: 1, readLost: true}
	s.sys.format.readLost = try(probe, 0) == 0
	if err = s.settle(m, t, placed); err == nil {
		err = s.sys.openSites(m, t, placed)
	}
	if err == nil {
		err = s.sys.attachRings()
	}
	if err != nil {
		_ = s.sys.close() // the failure to open is the one to report
		return err
	}
	s.sys.names.preload(m, t)
	return nil
}

// settle makes a part of each placement, with the attributes that the kernel takes.
func (s *Sampler) settle(m *Machine, t Target, placed []placement) *EventError {
	if t.perCPU() {
		if err := m.checkWholeCPU(placed[0].cpus[0]); err != nil {
			return err
		}
	}
	silent := checkBreakpoints(placed[0].members)
	for _, p := range placed {
		e := p.members[0]
		e.sampling = s.sys.format
		fd, taken, errno := m.negotiate(e.Attr, noLeader)
		if errno != 0 {
			return m.explainSampling(e.Attr, errno)
		}
		_ = unix.Close(fd) // nothing was sampled
		s.userOnly = s.userOnly || taken.ExcludeKernel != e.ExcludeKernel
		e.Attr = taken
		next := part{members: []member{e}}
		if !t.perCPU() && t.scope != scopeThread {
			// Threads can share a ring only if their events are bound to one CPU.
			own, err := m.placeOnCoreTypes([][]member{next.members}, s.sys.cpus)
			if err != nil {
				return err
			}
			if next.cpus = own[0].cpus; len(next.cpus) == 0 {
				continue // the whole core type is offline
			}
		}
		s.sys.parts = append(s.sys.parts, next)
	}
	if s.sys.parts == nil {
		return fail(ErrNotSupported, "the CPUs that have the event are all offline").advise("choose another core type")
	}
	return silent
}

// explainSampling tells an event that can only be counted from one that does not open at all.
func (m *Machine) explainSampling(a Attr, errno unix.Errno) *EventError {
	a.sampling = sampling{}
	fd, _, counting := m.negotiate(a, noLeader)
	if counting != 0 {
		return m.explain(a, counting)
	}
	_ = unix.Close(fd) // nothing was counted
	if errno != unix.EINVAL && errno != unix.EOPNOTSUPP {
		return m.explain(a, errno)
	}
	return fail(ErrNotSupported, "the PMU %s has the event, but takes no samples of it, or none at this period", a.PMU).
		advise("try a longer period, or sample cpu-clock").from(errno)
}

func (s *samplerSystem) openSites(m *Machine, t Target, placed []placement) *EventError {
	switch {
	case t.perCPU():
		return s.openCPUs(m, t, placed)
	case t.scope == scopeChildren:
		return s.openChildren(m)
	case t.scope != scopeThread:
		return s.openTasks(m, t)
	}
	if culprit, errno := s.openThreads([]int{unix.Gettid()}, 0); errno != 0 {
		return m.explain(culprit.Attr, errno)
	}
	return nil
}

// attachRings maps a ring for the first event of each part on each CPU, and
// sends the samples of the others there.
func (s *samplerSystem) attachRings() *EventError {
	var owners []int
	var guests [][2]int
	for _, p := range s.parts {
		onCPU := map[int]int{}
		for i, fd := range p.leaders {
			if owner, ok := onCPU[p.sites[i].cpu]; ok {
				guests = append(guests, [2]int{fd, owner})
			} else {
				onCPU[p.sites[i].cpu], owners = fd, append(owners, fd)
			}
		}
	}
	var refusal *EventError
	if s.rings, refusal = mapRings(owners, s.format.ringSize(len(owners))); refusal != nil {
		return refusal
	}
	s.ends = make([]uint64, len(s.rings))
	for _, g := range guests {
		if err := unix.IoctlSetInt(g[0], unix.PERF_EVENT_IOC_SET_OUTPUT, g[1]); err != nil {
			return fail(ErrNotSupported, "the kernel does not let threads share a ring (%v)", err).advise("sample one thread").from(err)
		}
	}
	return nil
}

// ringSize returns the size to ask for. The usual one is what the kernel allows
// each user for each CPU by default. Sampling every event takes more.
func (s sampling) ringSize(rings int) int {
	const usual, largest, together = 512 << 10, 4 << 20, 32 << 20
	size := usual
	for s.period == 1 && size < largest && 2*size*rings <= together {
		size *= 2
	}
	return size
}

// apply makes an event take the samples that sampleReader reads.
func (s sampling) apply(attr *kernelAttr, flags uint64) {
	flags |= unix.PerfBitUseClockID | unix.PerfBitComm | unix.PerfBitTask | unix.PerfBitSampleIDAll
	attr.Clockid, attr.Sample, attr.Read_format = unix.CLOCK_MONOTONIC, s.period, 0
	attr.Sample_type = unix.PERF_SAMPLE_IP | unix.PERF_SAMPLE_TID | unix.PERF_SAMPLE_TIME | unix.PERF_SAMPLE_CPU
	if s.frequency > 0 {
		attr.Sample, flags = s.frequency, flags|unix.PerfBitFreq
	}
	if s.recordsPeriod() {
		attr.Sample_type |= unix.PERF_SAMPLE_PERIOD
	}
	if s.stack {
		attr.Sample_type, flags = attr.Sample_type|unix.PERF_SAMPLE_CALLCHAIN, flags|unix.PerfBitExcludeCallchainKernel
	}
	if s.raw {
		attr.Sample_type |= unix.PERF_SAMPLE_RAW
	}
	if s.link == linkOnStack {
		attr.Sample_type, attr.Sample_stack_user = attr.Sample_type|unix.PERF_SAMPLE_STACK_USER, 8
	}
	if s.link == linkInRegister {
		const lr = 30
		attr.Sample_type, attr.Sample_regs_user = attr.Sample_type|unix.PERF_SAMPLE_REGS_USER, 1<<lr
	}
	if s.readLost {
		attr.Read_format = unix.PERF_FORMAT_LOST
	}
	attr.Bits = bitFields(flags)
}

func (s *Sampler) drain(visit func(*Sample)) error {
	err := fs.ErrClosed
	if s.sys.parts != nil {
		err = s.sys.readRings(&s.losses, visit)
	}
	if err != nil {
		return fmt.Errorf("pmu: drain %s: %w", s.sys.event, err)
	}
	return nil
}

// countLost asks the kernel for the losses, which it announces in a ring only
// when it next writes there.
func (s *Sampler) countLost() {
	if !s.sys.format.readLost {
		return
	}
	var lost uint64
	var reading [16]byte // the count, and the losses
	for _, p := range s.sys.parts {
		for _, fd := range p.leaders {
			if n, _ := unix.Read(fd, reading[:]); n == len(reading) { // or else the rings' word stands
				lost += binary.NativeEndian.Uint64(reading[8:])
			}
		}
	}
	s.losses.Lost = max(s.losses.Lost, lost)
}

func (s *samplerSystem) close() error {
	err := unmapRings(s.rings)
	s.rings = nil
	return errors.Join(err, s.system.close())
}

// openOnCPUs opens the part for one thread on each of the part's CPUs.
func (p *part) openOnCPUs(tid int, flags uint64) (member, unix.Errno) {
	for _, cpu := range p.cpus {
		if culprit, errno := p.openAt(site{pid: tid, cpu: cpu}, flags); errno != 0 {
			return culprit, errno
		}
	}
	return member{}, 0
}
