package clock

import (
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

const haveCPUTime = true

type performanceCounter struct {
	query     uintptr
	frequency int64
}

// The runtime's own clock moves in steps of half a millisecond on Windows.
var (
	qpc     performanceCounter
	qpcOnce sync.Once
)

func loadQPC() {
	kernel := windows.NewLazySystemDLL("kernel32.dll")
	qpc.query = kernel.NewProc("QueryPerformanceCounter").Addr()
	// Neither call can fail on any Windows that Go supports.
	_, _, _ = kernel.NewProc("QueryPerformanceFrequency").Call(uintptr(unsafe.Pointer(&qpc.frequency)))
}

// Wall returns monotonic nanoseconds since an arbitrary moment.
func Wall() int64 {
	qpcOnce.Do(loadQPC)
	var t int64
	_, _, _ = syscall.SyscallN(qpc.query, uintptr(unsafe.Pointer(&t)))
	return t/qpc.frequency*1e9 + t%qpc.frequency*1e9/qpc.frequency
}

func processTime() int64 {
	var created, exited, kernel, user windows.Filetime
	// The current process always has the right to ask.
	_ = windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user)
	hundreds := func(t windows.Filetime) int64 { return int64(t.HighDateTime)<<32 | int64(t.LowDateTime) }
	return 100 * (hundreds(kernel) + hundreds(user))
}

func threadTime() int64 { return processTime() }
