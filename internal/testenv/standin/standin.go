// Package standin is a kernel for tests, which follows Linux's rules for hardware that
// is not at hand. Given to pmu.NewMachine, it supplies the files and takes the system
// calls. It shares no counters in time, and takes no samples.
package standin

import (
	"fmt"
	"slices"
	"syscall"
	"testing/fstest"
	"time"
)

// A Core is one core type with its PMU.
type Core struct {
	Name string
	Type uint32
	// CPUs is its list in sysfs, which is empty if none is online.
	CPUs string
	// Counters is how many events fit at once.
	Counters int
	// Lacks has the generic events that it has no code for.
	Lacks []Event
	// Aliases has the codes of the events in sysfs.
	Aliases map[string]uint64
}

// An Event is a type and a config, without the bits that name a PMU.
type Event struct {
	Type   uint32
	Config uint64
}

// The kernel's types of event.
const (
	Hardware = 0
	software = 1
	Cache    = 3
)

// A Kernel is a machine. Its fields are set before [Kernel.Boot].
type Kernel struct {
	Cores []Core
	// Watchdog holds one counter, which the check of a new group overlooks.
	Watchdog bool
	// Old is Linux 5.10, which does not know a PMU's type in the high bits of a config.
	Old bool
	// Filtered events open and run, and the hypervisor never counts them.
	Filtered []Event
	// Rate is how many of an event happen in a nanosecond. Without it there is one.
	Rate func(Event) float64

	fstest.MapFS
	events []*event // by descriptor
	on     int      // the core type that the thread is on
}

type event struct {
	Event
	core             int // or -1
	leader           *event
	group            []*event
	ours, on         bool
	count            float64
	enabled, running time.Duration
}

// Boot writes the files, of which proc/cpuinfo is given, and returns k.
func (k *Kernel) Boot(cpuinfo string) *Kernel {
	k.MapFS = fstest.MapFS{}
	k.Write("proc/cpuinfo", cpuinfo)
	k.Write("sys/devices/system/cpu/online", "0-1")
	for _, c := range k.Cores {
		dir := "sys/bus/event_source/devices/" + c.Name
		k.Write(dir+"/type", fmt.Sprint(c.Type))
		k.Write(dir+"/cpus", c.CPUs)
		k.Write(dir+"/format/event", "config:0-15")
		for name, code := range c.Aliases {
			k.Write(dir+"/events/"+name, fmt.Sprintf("event=%#x", code))
		}
	}
	return k
}

// Write sets the text of a file.
func (k *Kernel) Write(path, text string) { k.MapFS[path] = &fstest.MapFile{Data: []byte(text + "\n")} }

// Run moves the thread to a core type, and lets it work there. A context's clock runs
// on while the events of another type are skipped.
func (k *Kernel) Run(core int, d time.Duration) {
	k.on = core
	room := k.Cores[core].Counters
	if k.Watchdog {
		room--
	}
	for _, leader := range k.events {
		if leader == nil || !leader.on || !leader.ours {
			continue
		}
		leader.enabled += d
		if on, n := leader.needs(); on >= 0 && (on != core || n > room) {
			continue
		}
		leader.running += d
		for _, e := range leader.group {
			switch {
			case slices.Contains(k.Filtered, e.Event):
			case k.Rate != nil:
				e.count += k.Rate(e.Event) * float64(d)
			default:
				e.count += float64(d)
			}
		}
	}
}

// needs returns the core type of a leader's group, or -1, and how many counters it takes.
func (e *event) needs() (core, counters int) {
	core = -1
	for _, member := range e.group {
		if member.core >= 0 {
			core = member.core
			counters++
		}
	}
	return core, counters
}

// route finds the core type of an event, as perf_init_event does.
func (k *Kernel) route(e *event) syscall.Errno {
	wanted := e.Type
	if e.Type == Hardware || e.Type == Cache {
		wanted = uint32(e.Config >> 32)
		e.Config &= 1<<32 - 1
		switch {
		case k.Old && wanted != 0 && e.Type == Hardware:
			return syscall.EINVAL
		case k.Old || wanted == 0: // the first PMU takes it, and reads only the low bytes of a cache event
			wanted = k.Cores[0].Type
		}
	}
	e.core = slices.IndexFunc(k.Cores, func(c Core) bool { return c.Type == wanted })
	switch {
	case e.Type == software:
		e.core = -1
	case e.core < 0 || slices.Contains(k.Cores[e.core].Lacks, e.Event):
		return syscall.ENOENT
	case k.Cores[e.core].CPUs == "":
		return syscall.ENOMEM // allocate_fake_cpuc finds no CPU to copy
	}
	return 0
}
