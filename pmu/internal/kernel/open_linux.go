package kernel

import (
	"encoding/binary"
	"math/bits"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// Try reports what the kernel says to an event by itself, and closes it again.
func (k Kernel) Try(a perf.Attr, flags uint64) syscall.Errno { return k.TryAt(a, CallingThread, flags) }

// TryAt is Try for another site.
func (k Kernel) TryAt(a perf.Attr, at Site, flags uint64) syscall.Errno {
	fd, errno := k.Open(a, at, NoLeader, flags)
	if errno == 0 {
		_ = k.Close(fd) // nothing was counted
	}
	return errno
}

// The leader of an event that leads its own group, and a bit that x/sys lacks.
const (
	NoLeader = -1

	BitInheritThread = 1 << 35 // Linux 5.13
)

// Attr is perf_event_attr as of Linux 6.3. Older kernels accept it while
// the fields that they lack are zero.
type Attr struct {
	unix.PerfEventAttr
	Config3 uint64
}

// Open calls perf_event_open. Only a leader starts disabled: the kernel's
// check that a group fits the PMU skips disabled members.
func (k Kernel) Open(a perf.Attr, at Site, leader int, flags uint64) (int, syscall.Errno) {
	leads := leader == NoLeader
	flags |= uint64(a.Precise&3) * unix.PerfBitPreciseIPBit1
	for _, f := range [...]struct {
		on  bool
		bit uint64
	}{
		{leads, unix.PerfBitDisabled},
		{leads && a.Pinned, unix.PerfBitPinned},
		{leads && a.Exclusive, unix.PerfBitExclusive},
		{a.ExcludeUser, unix.PerfBitExcludeUser},
		{a.ExcludeKernel, unix.PerfBitExcludeKernel},
		{a.ExcludeHV, unix.PerfBitExcludeHv},
		{a.ExcludeIdle, unix.PerfBitExcludeIdle},
		{a.ExcludeHost, unix.PerfBitExcludeHost},
		{a.ExcludeGuest, unix.PerfBitExcludeGuest},
	} {
		if f.on {
			flags |= f.bit
		}
	}
	attr := Attr{Config3: a.Config3, PerfEventAttr: unix.PerfEventAttr{
		Type: a.Type, Size: uint32(unsafe.Sizeof(Attr{})),
		Config: a.Config, Ext1: a.Config1, Ext2: a.Config2, Bp_type: uint32(a.Access),
		Read_format: unix.PERF_FORMAT_GROUP | unix.PERF_FORMAT_TOTAL_TIME_ENABLED | unix.PERF_FORMAT_TOTAL_TIME_RUNNING,
		Bits:        BitFields(flags),
	}}
	if a.Sampling != (perf.Sampling{}) {
		attr.sample(a.Sampling, flags)
	}
	return k.OpenAttr(&attr, at, leader, unix.PERF_FLAG_FD_CLOEXEC)
}

// BitFields orders flags as C does: from the top on a big-endian machine.
func BitFields(flags uint64) uint64 {
	if binary.NativeEndian.Uint16([]byte{0, 1}) != 1 {
		return flags
	}
	const precise = unix.PerfBitPreciseIPBit1 | unix.PerfBitPreciseIPBit2
	return bits.Reverse64(flags&^precise) | (flags&precise)<<32 // one field, whose two bits keep their order
}

// OpenAttr calls perf_event_open with attributes that the caller has made.
func (k Kernel) OpenAttr(attr *Attr, at Site, leader, flags int) (int, syscall.Errno) {
	if at.Cgroup {
		flags |= unix.PERF_FLAG_PID_CGROUP
	}
	return k.PerfEventOpen(unsafe.Slice((*byte)(unsafe.Pointer(attr)), unsafe.Sizeof(*attr)),
		at.PID, at.CPU, leader, flags)
}

// sample makes an event take the samples that package ring reads.
func (attr *Attr) sample(s perf.Sampling, flags uint64) {
	flags |= unix.PerfBitUseClockID | unix.PerfBitComm | unix.PerfBitTask | unix.PerfBitSampleIDAll
	attr.Clockid = unix.CLOCK_MONOTONIC
	attr.Sample = s.Period
	attr.Read_format = 0
	attr.Sample_type = unix.PERF_SAMPLE_IP | unix.PERF_SAMPLE_TID | unix.PERF_SAMPLE_TIME | unix.PERF_SAMPLE_CPU
	if s.Frequency > 0 {
		attr.Sample = s.Frequency
		flags |= unix.PerfBitFreq
	}
	if s.RecordsPeriod() {
		attr.Sample_type |= unix.PERF_SAMPLE_PERIOD
	}
	if s.Stack {
		attr.Sample_type |= unix.PERF_SAMPLE_CALLCHAIN
		flags |= unix.PerfBitExcludeCallchainKernel
	}
	if s.Raw {
		attr.Sample_type |= unix.PERF_SAMPLE_RAW
	}
	if s.Link == perf.LinkOnStack {
		attr.Sample_type |= unix.PERF_SAMPLE_STACK_USER
		attr.Sample_stack_user = 8
	}
	if s.Link == perf.LinkInRegister {
		const lr = 30
		attr.Sample_type |= unix.PERF_SAMPLE_REGS_USER
		attr.Sample_regs_user = 1 << lr
	}
	if s.ReadLost {
		attr.Read_format = unix.PERF_FORMAT_LOST
	}
	attr.Bits = BitFields(flags)
}
