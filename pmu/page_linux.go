package pmu

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// requestUserRead reports whether a thread may be able to read all of these
// events from user space. On arm64 it adds the request to their attributes.
func (m *Machine) requestUserRead(members []member) bool {
	if thisCPU.counter == nil || slices.ContainsFunc(members, func(e member) bool { return !m.onCore(e.Attr) || e.topDown() }) {
		return false
	}
	if runtime.GOARCH != "arm64" {
		return true
	}
	// With the sysctl off the page still claims that reading is allowed.
	d := m.device(members[0].PMU)
	if d == nil || readText(m.root, "proc/sys/kernel/perf_user_access") != "1" {
		return false
	}
	request, err := d.field("rdpmc")
	if err != nil {
		return false
	}
	for i := range members {
		request.set(&members[i].Attr, 1)
	}
	return true
}

// topDown reports whether the event is Intel's slots or one of the metrics
// derived from it. Their registers hold fractions, which only the kernel can
// turn into counts.
func (a Attr) topDown() bool {
	event, umask := a.Config&0xff, a.Config>>8&0xff
	return runtime.GOARCH == "amd64" && a.Type == typeRaw && event == 0 && (umask == 4 || umask&0xf0 == 0x80)
}

// mapPages sets up reading from user space. Where that fails, for instance at
// the limit of locked memory, read(2) gives the same counts.
func (s *system) mapPages() {
	for _, fd := range s.parts[0].fds {
		p, err := unix.MmapPtr(fd, 0, nil, uintptr(os.Getpagesize()), unix.PROT_READ, unix.MAP_SHARED)
		if err == nil {
			s.pages = append(s.pages, (*userPage)(p))
		}
		if err != nil || !(*userPage)(p).usable() {
			_ = s.unmapPages() // they are given up either way
			return
		}
	}
}

func (s *system) unmapPages() error {
	var errs []error
	for _, p := range s.pages {
		errs = append(errs, unix.MunmapPtr(unsafe.Pointer(p), uintptr(os.Getpagesize())))
	}
	s.pages = nil
	return errors.Join(errs...)
}
