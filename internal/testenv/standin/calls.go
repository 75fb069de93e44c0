package standin

import (
	"encoding/binary"
	"errors"
	"os"
	"syscall"
)

// PerfEventOpen opens an event. Of all threads, only the caller and the first ever run.
func (k *Kernel) PerfEventOpen(attr []byte, pid, _, leader, flags int) (int, syscall.Errno) {
	if flags < 0 {
		return -1, syscall.EINVAL
	}
	e := &event{
		Event: Event{binary.NativeEndian.Uint32(attr), binary.NativeEndian.Uint64(attr[8:])},
		ours:  pid == 0 || pid == os.Getpid(),
	}
	if errno := k.route(e); errno != 0 {
		return -1, errno
	}
	e.leader = e
	if leader >= 0 {
		e.leader = k.events[leader]
	}
	if core, n := e.leader.needs(); e.core >= 0 && core >= 0 && (core != e.core || n == k.Cores[core].Counters) {
		return -1, syscall.EINVAL
	}
	e.leader.group = append(e.leader.group, e)
	k.events = append(k.events, e)
	return len(k.events) - 1, 0
}

// Ioctl starts or stops a group. Starting takes a nanosecond.
func (k *Kernel) Ioctl(fd int, request uint, _ int) error {
	const number, enable = 0xff, 0
	if k.events[fd].on = request&number == enable; k.events[fd].on {
		k.Run(k.on, 1)
	}
	return nil
}

// ReadWords reads a group with its times.
func (k *Kernel) ReadWords(fd int, words []uint64) (int, syscall.Errno) {
	leader := k.events[fd]
	reading := []uint64{uint64(len(leader.group)), uint64(leader.enabled), uint64(leader.running)}
	for _, e := range leader.group {
		reading = append(reading, uint64(e.count))
	}
	return copy(words, reading), 0
}

// Map returns a page that allows reading from user space, and never names a register.
func (*Kernel) Map(_, _, size int, _ bool) ([]byte, error) {
	const capabilities, counterAndTime = 40, 1<<2 | 1<<3
	page := make([]byte, size)
	binary.NativeEndian.PutUint64(page[capabilities:], counterAndTime)
	return page, nil
}

// Unmap does nothing.
func (*Kernel) Unmap([]byte) error { return nil }

// Dup fails.
func (*Kernel) Dup(int) (int, error) { return -1, errors.ErrUnsupported }

// Close forgets an event.
func (k *Kernel) Close(fd int) error {
	k.events[fd] = nil
	return nil
}
