package pmu

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// open gives each CPU a buffer, since the kernel maps no inherited event that
// moves between CPUs. Only the calling thread needs just one.
func (s *SPESampler) open(m *Machine, t Target, plan spePlan) *EventError {
	online, err := m.readTopology()
	if err != nil {
		return err
	}
	chosen, err := m.chooseCPUs(t, online)
	if err != nil {
		return err
	}
	for _, a := range plan.attrs {
		cpus, err := m.device(a.PMU).readCPUs("cpumask")
		if err != nil {
			return err
		}
		if cpus = chosen.cpusWhere(func(p Place) bool { return slices.Contains(cpus, p.CPU) }); len(cpus) == 0 {
			continue
		}
		if err := s.openPMU(m, t, a, plan, cpus); err != nil {
			return err
		}
	}
	if s.outputs == nil {
		return fail(ErrTarget, "none of the target's CPUs has SPE").advise("choose among those in the cpumask of the arm_spe PMU")
	}
	return nil
}

func (s *SPESampler) openPMU(m *Machine, t Target, a Attr, plan spePlan, cpus []int) (refusal *EventError) {
	flags := unix.PerfBitDisabled | unix.PerfBitSampleIDAll
	tids := []int{unix.Gettid()}
	switch {
	case t.perCPU():
		refusal = m.checkWholeCPU(cpus[0])
	case t.scope == scopeThread:
		cpus = []int{anyCPU}
	case t.scope == scopeChildren:
		flags |= unix.PerfBitInherit | unix.PerfBitEnableOnExec
	default:
		flags |= t.inheritance()
		tids, refusal = m.liveThreads(t)
	}
	if refusal != nil {
		return refusal
	}
	attr := kernelAttr{config3: a.Config3, PerfEventAttr: unix.PerfEventAttr{
		Type: a.Type, Size: uint32(unsafe.Sizeof(kernelAttr{})), Config: a.Config, Ext1: a.Config1, Ext2: a.Config2,
		Sample: plan.period, Sample_type: unix.PERF_SAMPLE_TID | unix.PERF_SAMPLE_CPU, Bits: bitFields(flags),
	}}
	err := m.withCPUSites(t, cpus[0], func(siteOn func(int) site) {
		for i := 0; i < len(cpus) && refusal == nil; i++ {
			sites := []site{siteOn(cpus[i])}
			if !t.perCPU() {
				sites = nil
				for _, tid := range tids {
					sites = append(sites, site{pid: tid, cpu: cpus[i]})
				}
			}
			refusal = s.openOutput(m, a, &attr, sites, plan.bufferBytes)
		}
	})
	if err != nil {
		return err
	}
	return refusal
}

// openOutput opens the event at sites of one CPU, which share a buffer.
func (s *SPESampler) openOutput(m *Machine, a Attr, attr *kernelAttr, sites []site, bufferBytes int) *EventError {
	s.outputs = append(s.outputs, speOutput{})
	o := &s.outputs[len(s.outputs)-1]
	for _, at := range sites {
		fd, errno := perfEventOpen(attr, at, noLeader, unix.PERF_FLAG_FD_CLOEXEC)
		if denied(errno) {
			attr.Bits |= bitFields(unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv)
			fd, errno = perfEventOpen(attr, at, noLeader, unix.PERF_FLAG_FD_CLOEXEC)
			s.userOnly = true
		}
		if errno == unix.ESRCH { // the thread has ended
			continue
		}
		if errno != 0 {
			return m.explainSPE(a, errno).from(errno)
		}
		if err := o.attach(fd, bufferBytes); errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOMEM) {
			return fail(ErrResources, "the SPE buffers do not fit in the memory that may be locked").
				advise("use smaller buffers, or raise ulimit -l or the sysctl kernel.perf_event_mlock_kb").from(err)
		} else if err != nil {
			return fail(ErrNotSupported, "the PMU %s gives no AUX buffer (%v)", a.PMU, err).from(err)
		}
	}
	if o.fds == nil {
		return fail(ErrTarget, "none of the target's threads exists").advise("name one that is running")
	}
	return nil
}

func (m *Machine) explainSPE(a Attr, errno syscall.Errno) *EventError {
	switch {
	case denied(errno) && try(harmless(), 0) == 0:
		return fail(ErrPermission, "the kernel reserves physical addresses, physical time and other users' threads for privileged users").
			advise("leave those out, run as root, or grant CAP_PERFMON")
	case errno == unix.EOPNOTSUPP:
		return fail(ErrNotSupported, "the PMU %s lacks one of the filters", a.PMU).
			advise("filter by no events other than retired, L1D refill, TLB walk and mispredicted")
	}
	return m.findCause(a, errno)
}

// attach maps the buffer of the first event, and sends later ones to it.
func (o *speOutput) attach(fd, bufferBytes int) error {
	if o.fds = append(o.fds, fd); len(o.fds) > 1 {
		return unix.IoctlSetInt(fd, unix.PERF_EVENT_IOC_SET_OUTPUT, o.fds[0])
	}
	var err error
	if o.notices, err = mapRing(fd, max(os.Getpagesize(), 64<<10)); err != nil {
		return err
	}
	control := (*unix.PerfEventMmapPage)(unsafe.Pointer(unsafe.SliceData(o.notices.mapping)))
	control.Aux_offset, control.Aux_size = uint64(len(o.notices.mapping)), uint64(bufferBytes)
	// Writable, or the kernel would overwrite unread data.
	area, err := unix.Mmap(fd, int64(control.Aux_offset), bufferBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err == nil {
		o.aux = &ring{head: &control.Aux_head, tail: &control.Aux_tail, data: area, mapping: area}
	}
	return err
}

func (o *speOutput) turn(on bool) error {
	request := uint(unix.PERF_EVENT_IOC_DISABLE)
	if on {
		request = unix.PERF_EVENT_IOC_ENABLE
	}
	for _, fd := range o.fds {
		if err := unix.IoctlSetInt(fd, request, 0); err != nil {
			return fmt.Errorf("pmu: switch SPE: %w", err)
		}
	}
	return nil
}

func (o *speOutput) close() error {
	mapped := slices.DeleteFunc([]*ring{o.aux, o.notices}, func(r *ring) bool { return r == nil })
	return errors.Join(unmapRings(mapped), closeAll(o.fds))
}
