package process

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"
)

// AllowedCPUs returns the processors that the calling thread may run on, or nil if
// that is not known.
func AllowedCPUs() []int {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return nil
	}
	var cpus []int
	for cpu := 0; len(cpus) < set.Count(); cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// Pin confines every thread, present and future, to cpus, until release is
// called.
func Pin(cpus []int) (release func(), err error) {
	before := AllowedCPUs()
	release = func() { _ = PinOther(os.Getpid(), before) } // the process had them a moment ago
	if err = PinOther(os.Getpid(), cpus); err == nil && slices.Equal(AllowedCPUs(), cpus) {
		return release, nil
	}
	release()
	// The kernel drops the processors that a process may not have, and complains
	// only if none is left.
	if err == nil || errors.Is(err, unix.EINVAL) {
		err = fmt.Errorf("not all of the CPUs %v are online and allowed; this process has %v", cpus, before)
	}
	return nil, err
}

// PinOther confines every thread of a process, present and future, to cpus.
func PinOther(pid int, cpus []int) error {
	var set unix.CPUSet
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	// A thread that is born meanwhile may inherit the old mask, so go round until
	// there is no new one.
	done := map[string]bool{}
	for fresh := true; fresh; {
		threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		if err != nil {
			return err
		}
		fresh = false
		for _, t := range threads {
			tid, _ := strconv.Atoi(t.Name())
			if !done[t.Name()] {
				if err := unix.SchedSetaffinity(tid, &set); err != nil && !errors.Is(err, unix.ESRCH) {
					return err
				}
				done[t.Name()] = true
				fresh = true
			}
		}
	}
	return nil
}
