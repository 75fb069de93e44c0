package counting

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/tally"
)

// A Counter is the open descriptors of one group.
type Counter struct {
	kernel kernel.Kernel
	// UserOnly says that the kernel refused to have its own side counted.
	UserOnly bool
	events   int
	parts    []part       // one for each core type; none once closed
	pages    kernel.Pages // one for each event, if reads happen in user space
	onExec   bool         // the target is Children
	apart    bool         // Read scales each cell of the tally by itself
	Tally    tally.Tally
}

// A part is one kernel group, open at each of its sites.
type part struct {
	kernel  kernel.Kernel
	members []layout.Member
	cpus    []int // if set, each thread has a site on each of them
	sites   []kernel.Site
	leaders []int    // a descriptor for each site
	cells   []int    // for each site and member in turn, its cell of the tally
	fds     []int    // every descriptor, the leaders too
	buf     []uint64 // for one read(2): a header, then a value for each member
}

func newPart(k kernel.Kernel, members []layout.Member) part {
	return part{kernel: k, members: members, buf: make([]uint64, headerWords+len(members))}
}

// The header of a group's reading.
const (
	wordEnabled = 1
	wordRunning = 2
	headerWords = 3
)

// Enable goes through the parts forwards, and Disable and Read go backwards.
// So their intervals nest, and the running times of the core types cover all of
// the shortest enabled time unless the group really was multiplexed.
func (s *Counter) Enable() error {
	if s.onExec && s.parts != nil {
		return nil
	}
	return s.control(slices.All(s.parts), unix.PERF_EVENT_IOC_ENABLE, "enable")
}

// Disable stops counting.
func (s *Counter) Disable() error {
	if s.onExec && s.parts != nil {
		return fmt.Errorf("pmu: disable a counter of child processes: %w", errors.ErrUnsupported)
	}
	return s.control(slices.Backward(s.parts), unix.PERF_EVENT_IOC_DISABLE, "disable")
}

// control sends a request to every leader. Members follow their leader.
func (s *Counter) control(parts func(func(int, part) bool), request uint, verb string) error {
	if s.parts == nil {
		return fmt.Errorf("pmu: %s: %w", verb, fs.ErrClosed)
	}
	for _, p := range parts {
		for _, fd := range p.leaders {
			if err := s.kernel.Ioctl(fd, request, 0); err != nil {
				return fmt.Errorf("pmu: %s %s: %w", verb, p.members[0].Name, err)
			}
		}
	}
	return nil
}

// Switches returns copies of the leaders' descriptors.
func (s *Counter) Switches() (files []*os.File, err error) {
	if s.parts == nil {
		return nil, fmt.Errorf("pmu: copy descriptors: %w", fs.ErrClosed)
	}
	for _, p := range s.parts {
		for _, fd := range p.leaders {
			if fd, err = s.kernel.Dup(fd); err != nil {
				for _, f := range files {
					_ = f.Close() // nobody has used it
				}
				return nil, fmt.Errorf("pmu: copy the descriptor of %s: %w", p.members[0].Name, err)
			}
			files = append(files, os.NewFile(uintptr(fd), p.members[0].Name))
		}
	}
	return files, nil
}

// FastRead reports whether Read can do without a system call.
func (s *Counter) FastRead() bool { return s.pages != nil }

func (s *Counter) Read(dst []perf.Count) error {
	if len(dst) < s.events || s.parts == nil {
		return s.misread(len(dst))
	}
	dst = dst[:s.events]
	if s.pages != nil && s.pages.Read(dst) {
		return nil
	}
	if s.apart {
		return s.readApart(dst)
	}
	for i := range dst {
		dst[i] = perf.Count{Enabled: math.MaxInt64}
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

func (s *Counter) misread(room int) error {
	if s.parts == nil {
		return fmt.Errorf("pmu: read: %w", fs.ErrClosed)
	}
	return fmt.Errorf("pmu: read: room for %d counts, but the group has %d events", room, s.events)
}

// addTo adds the part's counts and running time, summed over its threads, to
// dst. Of the enabled times of the core types, dst keeps the shortest.
func (p *part) addTo(dst []perf.Count) error {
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
			dst[p.members[i].Slot].Raw += v
		}
	}
	for i := range p.members {
		c := &dst[p.members[i].Slot]
		c.Enabled = min(c.Enabled, enabled)
		c.Running += running
	}
	return nil
}

// fetch reads one thread's group into p.buf, and reports whether all of it came.
func (p *part) fetch(fd int) (bool, syscall.Errno) {
	n, errno := p.kernel.ReadWords(fd, p.buf)
	return n == len(p.buf), errno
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
		return Evicted(p.members[0].Name)
	}
	return fmt.Errorf("pmu: read %s: %w", p.members[0].Name, errno)
}

// nap lets another thread finish what it is doing in the kernel.
func nap() {
	pause := unix.Timespec{Nsec: 50_000}
	_ = unix.Nanosleep(&pause, nil) // an early return only means an early retry
}

// Close releases the descriptors. Closing again does nothing.
func (s *Counter) Close() error {
	errs := []error{s.kernel.UnmapPages(s.pages)}
	for i := range s.parts {
		errs = append(errs, s.parts[i].close())
	}
	s.parts = nil
	s.pages = nil
	return errors.Join(errs...)
}

func (p *part) close() error {
	err := p.kernel.CloseAll(p.fds)
	p.fds = nil
	p.leaders = nil
	p.sites = nil
	return err
}
