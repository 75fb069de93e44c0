package pmu

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// system is what a Counter holds of the kernel's.
type system struct {
	events int
	parts  []part      // one for each core type; none once closed
	pages  []*userPage // one for each event, if reads happen in user space
	onExec bool        // the target is Children
	apart  bool        // Read scales each cell of the tally by itself
	tally  tally
}

// A part is one kernel group, open at each of its sites.
type part struct {
	members []member
	cpus    []int // if set, each thread has a site on each of them
	sites   []site
	leaders []int    // a descriptor for each site
	cells   []int    // for each site and member in turn, its cell of the tally
	fds     []int    // every descriptor, the leaders too
	buf     []uint64 // for one read(2): a header, then a value for each member
}

func newPart(members []member) part {
	return part{members: members, buf: make([]uint64, headerWords+len(members))}
}

// The header of a group's reading.
const (
	wordEnabled = 1
	wordRunning = 2
	headerWords = 3
)

// enable goes through the parts forwards, and disable and read go backwards.
// So their intervals nest, and the running times of the core types cover all of
// the shortest enabled time unless the group really was multiplexed.
func (s *system) enable() error {
	if s.onExec && s.parts != nil {
		return nil
	}
	return s.control(slices.All(s.parts), unix.PERF_EVENT_IOC_ENABLE, "enable")
}

func (s *system) disable() error {
	if s.onExec && s.parts != nil {
		return fmt.Errorf("pmu: disable a counter of child processes: %w", errors.ErrUnsupported)
	}
	return s.control(slices.Backward(s.parts), unix.PERF_EVENT_IOC_DISABLE, "disable")
}

// control sends a request to every leader. Members follow their leader.
func (s *system) control(parts func(func(int, part) bool), request uint, verb string) error {
	if s.parts == nil {
		return fmt.Errorf("pmu: %s: %w", verb, fs.ErrClosed)
	}
	for _, p := range parts {
		for _, fd := range p.leaders {
			if err := unix.IoctlSetInt(fd, request, 0); err != nil {
				return fmt.Errorf("pmu: %s %s: %w", verb, p.members[0].name, err)
			}
		}
	}
	return nil
}

func (s *system) switches() (files []*os.File, err error) {
	if s.parts == nil {
		return nil, fmt.Errorf("pmu: copy descriptors: %w", fs.ErrClosed)
	}
	for _, p := range s.parts {
		for _, fd := range p.leaders {
			if fd, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0); err != nil {
				for _, f := range files {
					_ = f.Close() // nobody has used it
				}
				return nil, fmt.Errorf("pmu: copy the descriptor of %s: %w", p.members[0].name, err)
			}
			files = append(files, os.NewFile(uintptr(fd), p.members[0].name))
		}
	}
	return files, nil
}

func (s *system) fastRead() bool { return s.pages != nil }

func (s *system) read(dst []Count) error {
	if len(dst) < s.events || s.parts == nil {
		return s.misread(len(dst))
	}
	dst = dst[:s.events]
	if s.pages != nil && readPages(s.pages, dst, &thisCPU) {
		return nil
	}
	if s.apart {
		return s.readApart(dst)
	}
	for i := range dst {
		dst[i] = Count{Enabled: math.MaxInt64}
	}
	for i := len(s.parts) - 1; i >= 0; i-- {
		if err := s.parts[i].addTo(dst); err != nil {
			return err
		}
	}
	for i := range dst {
		dst[i].Enabled = max(dst[i].Enabled, dst[i].Running)
	}
	return nil
}

func (s *system) misread(room int) error {
	if s.parts == nil {
		return fmt.Errorf("pmu: read: %w", fs.ErrClosed)
	}
	return fmt.Errorf("pmu: read: room for %d counts, but the group has %d events", room, s.events)
}

// addTo adds the part's counts and running time, summed over its threads, to
// dst. Of the enabled times of the core types, dst keeps the shortest.
func (p *part) addTo(dst []Count) error {
	var enabled, running time.Duration
	values := p.buf[headerWords:]
	for _, fd := range p.leaders {
		if ok, errno := p.fetch(fd); !ok {
			if err := p.fetchAgain(fd, errno); err != nil {
				return err
			}
		}
		enabled += time.Duration(p.buf[wordEnabled])
		running += time.Duration(p.buf[wordRunning])
		for i, v := range values {
			dst[p.members[i].slot].Raw += v
		}
	}
	for i := range p.members {
		c := &dst[p.members[i].slot]
		c.Enabled, c.Running = min(c.Enabled, enabled), c.Running+running
	}
	return nil
}

// fetch reads one thread's group into p.buf, and reports whether all of it came.
func (p *part) fetch(fd int) (bool, syscall.Errno) {
	size := uintptr(8 * len(p.buf))
	n, _, errno := syscall.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(p.buf))), size)
	return n == size, errno
}

// fetchAgain follows a failed fetch. The kernel answers ECHILD while a thread
// that is starting or ending has only some of the group's members.
func (p *part) fetchAgain(fd int, errno syscall.Errno) error {
	for range 20000 {
		if errno != unix.ECHILD && errno != unix.EINTR {
			break
		}
		nap()
		var ok bool
		if ok, errno = p.fetch(fd); ok {
			return nil
		}
	}
	if errno == 0 {
		return fail(ErrResources, "the pinned group lost its counters to another user of the PMU").
			advise("remove the modifier D, or count fewer events").about(p.members[0].name)
	}
	return fmt.Errorf("pmu: read %s: %w", p.members[0].name, errno)
}

// nap lets another thread finish what it is doing in the kernel.
func nap() {
	pause := unix.Timespec{Nsec: 50_000}
	_ = unix.Nanosleep(&pause, nil) // an early return only means an early retry
}

func (s *system) close() error {
	errs := []error{s.unmapPages()}
	for i := range s.parts {
		errs = append(errs, s.parts[i].close())
	}
	s.parts = nil
	return errors.Join(errs...)
}

func (p *part) close() error {
	err := closeAll(p.fds)
	p.fds, p.leaders, p.sites = nil, nil, nil
	return err
}

func closeAll(fds []int) error {
	var errs []error
	for _, fd := range fds {
		errs = append(errs, unix.Close(fd))
	}
	return errors.Join(errs...)
}
