package pmu

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// mapRing maps an event's ring, whose size is a power of two and whole pages.
func mapRing(fd, size int) (*ring, error) {
	page := os.Getpagesize()
	mapping, err := unix.Mmap(fd, 0, page+size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	control := (*unix.PerfEventMmapPage)(unsafe.Pointer(unsafe.SliceData(mapping)))
	const usualRecord = 2048 // more than a full stack
	return &ring{&control.Data_head, &control.Data_tail, mapping[page:], make([]byte, 0, usualRecord), mapping}, nil
}

// mapRings gives each event a ring of the same size: the one asked for, or the
// largest that the limit on locked memory leaves room for.
func mapRings(fds []int, size int) ([]*ring, *EventError) {
	var rings []*ring
	for size = max(size, os.Getpagesize()); len(rings) < len(fds); {
		r, err := mapRing(fds[len(rings)], size)
		if err == nil {
			rings = append(rings, r)
			continue
		}
		_ = unmapRings(rings) // the failure to map is the one to report
		rings, size = nil, size/2
		switch {
		case !errors.Is(err, unix.EPERM) && !errors.Is(err, unix.ENOMEM):
			return nil, fail(ErrNotSupported, "the kernel gives no ring for its samples (%v)", err).advise("count it instead").from(err)
		case size < os.Getpagesize():
			return nil, fail(ErrResources, "the locked memory that this user may have leaves no room for the samples").
				advise("stop other profilers, or raise ulimit -l or the sysctl kernel.perf_event_mlock_kb").from(err)
		}
	}
	return rings, nil
}

func unmapRings(rings []*ring) error {
	var errs []error
	for _, r := range rings {
		errs = append(errs, unix.Munmap(r.mapping))
	}
	return errors.Join(errs...)
}
