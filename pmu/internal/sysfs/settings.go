package sysfs

import (
	"strconv"
	"strings"
)

// WatchdogOn reports whether the NMI watchdog holds a counter on every CPU.
func (t *Tree) WatchdogOn() bool { return ReadText(t.Root, "proc/sys/kernel/nmi_watchdog") == "1" }

// SMTActive reports whether cores run more than one thread. In doubt they do.
func (t *Tree) SMTActive() bool {
	return ReadText(t.Root, "sys/devices/system/cpu/smt/active") != "0"
}

// MayWatchCPUs reports whether this process may count for whole CPUs.
func (t *Tree) MayWatchCPUs() bool {
	const capSysAdmin, capPerfmon = 1 << 21, 1 << 38
	if level, err := strconv.Atoi(ReadText(t.Root, "proc/sys/kernel/perf_event_paranoid")); err == nil && level <= 0 {
		return true
	}
	_, rest, _ := strings.Cut(ReadText(t.Root, "proc/self/status"), "CapEff:")
	mask, _, _ := strings.Cut(rest, "\n")
	capabilities, err := strconv.ParseUint(strings.TrimSpace(mask), 16, 64)
	return err == nil && capabilities&(capSysAdmin|capPerfmon) != 0
}

// UnderSeccomp reports whether a filter checks the system calls of this thread.
func (t *Tree) UnderSeccomp() bool {
	_, mode, _ := strings.Cut(ReadText(t.Root, "proc/thread-self/status"), "\nSeccomp:")
	return strings.HasPrefix(strings.TrimSpace(mode), "2")
}

// Paranoid returns the sysctl's present value, which a user may just have changed.
func (t *Tree) Paranoid() (int, bool) {
	level, err := strconv.Atoi(ReadText(t.Root, "proc/sys/kernel/perf_event_paranoid"))
	return level, err == nil
}
