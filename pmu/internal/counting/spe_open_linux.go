package counting

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/ring"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// open gives each CPU a buffer, since the kernel maps no inherited event that
// moves between CPUs. Only the calling thread needs just one.
func (s *SPESampler) open(h *Host, t perf.Target, plan SPEPlan) *fault.Error {
	online, err := h.tree.ReadTopology()
	if err != nil {
		return err
	}
	chosen, err := layout.ChooseCPUs(h.tree, t, online)
	if err != nil {
		return err
	}
	if s.onExec {
		// SPE shares the context of the software events.
		if s.anchors, err = h.anchor(nil); err != nil {
			return err
		}
	}
	for _, a := range plan.Attrs {
		cpus, err := h.tree.Device(a.PMU).ReadCPUs("cpumask")
		if err != nil {
			return err
		}
		if cpus = chosen.CPUsWhere(func(p sysfs.Place) bool { return slices.Contains(cpus, p.CPU) }); len(cpus) == 0 {
			continue
		}
		if err := s.openPMU(h, t, a, plan, cpus); err != nil {
			return err
		}
	}
	if s.outputs == nil {
		return fault.New(fault.ErrTarget, "none of the target's CPUs has SPE").Advise(
			"choose among those in the cpumask of the arm_spe PMU")
	}
	return nil
}

func (s *SPESampler) openPMU(h *Host, t perf.Target, a perf.Attr, plan SPEPlan, cpus []int) (refusal *fault.Error) {
	flags := unix.PerfBitDisabled | unix.PerfBitSampleIDAll
	tids := []int{unix.Gettid()}
	switch {
	case t.PerCPU():
		refusal = h.checkWholeCPU(cpus[0])
	case t.Scope == perf.ScopeThread:
		cpus = []int{kernel.AnyCPU}
	case t.Scope == perf.ScopeChildren:
		flags |= unix.PerfBitInherit | unix.PerfBitEnableOnExec
	default:
		flags |= h.inheritance(t)
		tids, refusal = h.liveThreads(t)
	}
	if refusal != nil {
		return refusal
	}
	attr := kernel.Attr{Config3: a.Config3, PerfEventAttr: unix.PerfEventAttr{
		Type: a.Type, Size: uint32(unsafe.Sizeof(kernel.Attr{})), Config: a.Config, Ext1: a.Config1, Ext2: a.Config2,
		Sample: plan.Period, Sample_type: unix.PERF_SAMPLE_TID | unix.PERF_SAMPLE_CPU, Bits: kernel.BitFields(flags),
	}}
	err := h.withCPUSites(t, cpus[0], func(siteOn func(int) kernel.Site) {
		for i := 0; i < len(cpus) && refusal == nil; i++ {
			sites := []kernel.Site{siteOn(cpus[i])}
			if !t.PerCPU() {
				sites = nil
				for _, tid := range tids {
					sites = append(sites, kernel.Site{PID: tid, CPU: cpus[i]})
				}
			}
			refusal = s.openOutput(h, a, &attr, sites, plan.BufferBytes)
		}
	})
	if err != nil {
		return err
	}
	return refusal
}

// openOutput opens the event at sites of one CPU, which share a buffer.
func (s *SPESampler) openOutput(
	h *Host, a perf.Attr, attr *kernel.Attr, sites []kernel.Site, bufferBytes int,
) *fault.Error {
	s.outputs = append(s.outputs, speOutput{kernel: h.kernel})
	o := &s.outputs[len(s.outputs)-1]
	for _, at := range sites {
		fd, errno := h.kernel.OpenAttr(attr, at, kernel.NoLeader, unix.PERF_FLAG_FD_CLOEXEC)
		if denied(errno) {
			attr.Bits |= kernel.BitFields(unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv)
			fd, errno = h.kernel.OpenAttr(attr, at, kernel.NoLeader, unix.PERF_FLAG_FD_CLOEXEC)
			s.userOnly = true
		}
		if errno == unix.ESRCH { // the thread has ended
			continue
		}
		if errno != 0 {
			return h.explainSPE(a, errno).From(errno)
		}
		if err := o.attach(fd, bufferBytes); errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOMEM) {
			return fault.New(fault.ErrResources, "the SPE buffers do not fit in the memory that may be locked").
				Advise("use smaller buffers, or raise ulimit -l or the sysctl kernel.perf_event_mlock_kb").From(err)
		} else if err != nil {
			return fault.New(fault.ErrNotSupported, "the PMU %s gives no AUX buffer (%v)", a.PMU, err).From(err)
		}
	}
	if o.fds == nil {
		return fault.New(fault.ErrTarget, "none of the target's threads exists").Advise("name one that is running")
	}
	return nil
}

func (h *Host) explainSPE(a perf.Attr, errno syscall.Errno) *fault.Error {
	switch {
	case denied(errno) && h.kernel.Try(perf.Harmless(), 0) == 0:
		return fault.New(fault.ErrPermission, "the kernel reserves physical addresses, "+
			"physical time and other users' threads for privileged users").
			Advise("leave those out, run as root, or grant CAP_PERFMON")
	case errno == unix.EOPNOTSUPP:
		return fault.New(fault.ErrNotSupported, "the PMU %s lacks one of the filters", a.PMU).
			Advise("filter by no events other than retired, L1D refill, TLB walk and mispredicted")
	}
	return h.findCause(a, errno)
}

// attach maps the buffer of the first event, and sends later ones to it.
func (o *speOutput) attach(fd, bufferBytes int) error {
	if o.fds = append(o.fds, fd); len(o.fds) > 1 {
		return o.kernel.Ioctl(fd, unix.PERF_EVENT_IOC_SET_OUTPUT, o.fds[0])
	}
	var err error
	if o.Notices, err = ring.Map(o.kernel, fd, max(os.Getpagesize(), 64<<10)); err != nil {
		return err
	}
	o.Aux, err = o.Notices.MapAux(o.kernel, fd, bufferBytes)
	return err
}

func (o *speOutput) turn(on bool) error {
	request := uint(unix.PERF_EVENT_IOC_DISABLE)
	if on {
		request = unix.PERF_EVENT_IOC_ENABLE
	}
	for _, fd := range o.fds {
		if err := o.kernel.Ioctl(fd, request, 0); err != nil {
			return fmt.Errorf("pmu: switch SPE: %w", err)
		}
	}
	return nil
}

func (o *speOutput) close() error {
	mapped := slices.DeleteFunc([]*ring.Ring{o.Aux, o.Notices}, func(r *ring.Ring) bool { return r == nil })
	return errors.Join(ring.Unmap(o.kernel, mapped), o.kernel.CloseAll(o.fds))
}
