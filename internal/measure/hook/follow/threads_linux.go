//go:build !tpbportable

package follow

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"syscall"
	"time"
	"unsafe"
)

// threads knows how long each thread of the process had run, and had queued for
// a processor, at a recent moment. It allocates nothing.
type threads struct {
	known   [64]account // a process with more threads does not compute alone
	n       int
	marked  time.Time
	entries [4096]byte
	text    [96]byte
}

type account struct {
	id          int
	ran, queued time.Duration
}

// mark takes the moment, unless the last is recent enough. Benchmarks that stop
// their timer in each operation would otherwise spend their time here.
func (t *threads) mark() {
	if time.Since(t.marked) < time.Millisecond {
		return
	}
	t.n = 0
	t.each(func(a account) {
		if t.n < len(t.known) {
			t.known[t.n] = a
			t.n++
		}
	})
	t.marked = time.Now()
}

// queued returns how long those threads have queued since the mark that have run
// for least or more.
func (t *threads) queued(least time.Duration) (sum time.Duration) {
	if t.n == len(t.known) {
		return 0
	}
	t.each(func(now account) {
		for _, then := range t.known[:t.n] {
			if then.id == now.id {
				now.ran -= then.ran
				now.queued -= then.queued
			}
		}
		if now.ran >= least {
			sum += now.queued
		}
	})
	return sum
}

// each visits no thread if the kernel keeps no such statistics.
func (t *threads) each(visit func(account)) {
	dir, ok := open(0, unsafe.StringData("/proc/self/task\x00"))
	if !ok {
		return
	}
	defer closeFD(dir)
	n, _, errno := syscall.RawSyscall(syscall.SYS_GETDENTS64, dir,
		uintptr(unsafe.Pointer(&t.entries)), uintptr(len(t.entries)))
	if errno != 0 {
		return
	}
	const lengthAt, nameAt = 16, 19 // in a struct linux_dirent64
	for rest := t.entries[:n]; len(rest) > nameAt; rest = rest[binary.NativeEndian.Uint16(rest[lengthAt:]):] {
		if id, _ := number(rest[nameAt:]); id > 0 {
			if a, ok := t.read(dir, int(id)); ok {
				visit(a)
			}
		}
	}
}

func (t *threads) read(dir uintptr, id int) (account, bool) {
	path := append(strconv.AppendInt(t.text[:0], int64(id), 10), "/schedstat\x00"...)
	fd, ok := open(dir, &path[0])
	if !ok {
		return account{}, false
	}
	defer closeFD(fd)
	n, _, errno := syscall.RawSyscall(syscall.SYS_READ, fd, uintptr(unsafe.Pointer(&t.text)), uintptr(len(t.text)))
	if errno != 0 {
		return account{}, false
	}
	ran, rest := number(t.text[:n])
	queued, _ := number(bytes.TrimPrefix(rest, []byte(" ")))
	return account{id, time.Duration(ran), time.Duration(queued)}, true
}

// number returns the digits at the start of text, and what follows them.
func number(text []byte) (n int64, rest []byte) {
	for len(text) > 0 && '0' <= text[0] && text[0] <= '9' {
		n = 10*n + int64(text[0]-'0')
		text = text[1:]
	}
	return n, text
}

func open(dir uintptr, path *byte) (fd uintptr, ok bool) {
	fd, _, errno := syscall.RawSyscall(syscall.SYS_OPENAT, dir,
		uintptr(unsafe.Pointer(path)), syscall.O_RDONLY|syscall.O_CLOEXEC)
	return fd, errno == 0
}

func closeFD(fd uintptr) { _, _, _ = syscall.RawSyscall(syscall.SYS_CLOSE, fd, 0, 0) } // it was only read
