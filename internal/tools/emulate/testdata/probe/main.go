//go:build linux

// Probe is the program that the emulator's tests run in the guest.
package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/internal/measure/known"
)

func main() {
	switch os.Args[1] {
	case "describe":
		describe(os.Args[2], os.Args[3:])
		os.Exit(7)
	case "count":
		fmt.Println(countThreads())
		check(unix.Kill(os.Getpid(), unix.SIGKILL))
	case "crash":
		check(os.WriteFile("/proc/sysrq-trigger", []byte("c"), 0))
	case "hang":
		for {
			known.Spin(1000)
		}
	}
}

func describe(file string, args []string) {
	dir, err := os.Getwd()
	check(err)
	var tmp unix.Statfs_t
	check(unix.Statfs("/tmp", &tmp))
	for _, dir := range []string{".", os.Getenv("HOME"), "/tmp"} {
		check(os.WriteFile(dir+"/written", nil, 0o600))
	}
	fmt.Printf("uid\t%d\ncpus\t%d\ndir\t%s\ntmpfs\t%t\n", os.Getuid(), runtime.NumCPU(), dir, tmp.Type == unix.TMPFS_MAGIC)
	fmt.Printf("perf\t%s %s\n", read("/proc/sys/kernel/perf_event_paranoid"), read("/proc/sys/kernel/perf_user_access"))
	fmt.Printf("files\t%s %s\nargs\t%q\n", read("testdata/sub/data"), read(file), args)
	fmt.Println(os.ExpandEnv("env\t$TPB_EVENTS,$GOGC,$UNRELATED,$TPBENCH_EMULATED"))
	fmt.Fprint(os.Stderr, "a\r\n\x00\xff"+strings.Repeat("x", 70000))
}

// countThreads returns the instructions counted on two threads that each
// execute 100 million at the same time.
func countThreads() uint64 {
	var total atomic.Uint64
	var ready, done sync.WaitGroup
	ready.Add(2)
	for range 2 {
		done.Go(func() {
			runtime.LockOSThread()
			ready.Done()
			ready.Wait()
			total.Add(countSpin(50_000_000))
		})
	}
	done.Wait()
	return total.Load()
}

func countSpin(turns int) uint64 {
	attr := unix.PerfEventAttr{Type: unix.PERF_TYPE_HARDWARE, Config: unix.PERF_COUNT_HW_INSTRUCTIONS, Bits: unix.PerfBitExcludeKernel}
	attr.Size = uint32(unsafe.Sizeof(attr))
	fd, err := unix.PerfEventOpen(&attr, 0, -1, -1, 0)
	check(err)
	known.Spin(turns)
	var count [8]byte
	_, err = unix.Read(fd, count[:])
	check(err)
	return binary.NativeEndian.Uint64(count[:])
}

func read(path string) string {
	data, err := os.ReadFile(path)
	check(err)
	return strings.TrimSpace(string(data))
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
