package ring

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
)

// Map maps an event's ring, whose size is a power of two and whole pages.
func Map(k kernel.Kernel, fd, size int) (*Ring, error) {
	page := os.Getpagesize()
	mapping, err := k.Map(fd, 0, page+size, true)
	if err != nil {
		return nil, err
	}
	control := (*unix.PerfEventMmapPage)(unsafe.Pointer(unsafe.SliceData(mapping)))
	const usualRecord = 2048 // more than a full stack
	return &Ring{&control.Data_head, &control.Data_tail, mapping[page:], make([]byte, 0, usualRecord), mapping}, nil
}

// MapAll gives each event a ring of the same size: the one asked for, or the
// largest that the limit on locked memory leaves room for.
func MapAll(k kernel.Kernel, fds []int, size int) ([]*Ring, *fault.Error) {
	var rings []*Ring
	for size = max(size, os.Getpagesize()); len(rings) < len(fds); {
		r, err := Map(k, fds[len(rings)], size)
		if err == nil {
			rings = append(rings, r)
			continue
		}
		_ = Unmap(k, rings) // the failure to map is the one to report
		rings = nil
		size /= 2
		switch {
		case !errors.Is(err, unix.EPERM) && !errors.Is(err, unix.ENOMEM):
			return nil, fault.New(fault.ErrNotSupported, "the kernel gives no ring for its samples (%v)",
				err).Advise("count it instead").From(err)
		case size < os.Getpagesize():
			return nil, fault.New(fault.ErrResources,
				"the locked memory that this user may have leaves no room for the samples").
				Advise("stop other profilers, or raise ulimit -l or the sysctl kernel.perf_event_mlock_kb").From(err)
		}
	}
	return rings, nil
}

// Unmap undoes Map for each ring.
func Unmap(k kernel.Kernel, rings []*Ring) error {
	var errs []error
	for _, r := range rings {
		errs = append(errs, k.Unmap(r.mapping))
	}
	return errors.Join(errs...)
}

// MapAux maps the AUX area of the event whose ring r is.
func (r *Ring) MapAux(k kernel.Kernel, fd, size int) (*Ring, error) {
	control := (*unix.PerfEventMmapPage)(unsafe.Pointer(unsafe.SliceData(r.mapping)))
	control.Aux_offset = uint64(len(r.mapping))
	control.Aux_size = uint64(size)
	// Writable, or the kernel would overwrite unread data.
	area, err := k.Map(fd, len(r.mapping), size, true)
	if err != nil {
		return nil, err
	}
	return Over(&control.Aux_head, &control.Aux_tail, area), nil
}
