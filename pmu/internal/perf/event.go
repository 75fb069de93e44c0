// Package perf has the plain values that the parts of package pmu hand to each other.
package perf

import "runtime"

// A Group is as in package pmu, like Event and Attr.
type Group []Event

// An Event is something to count, resolved for one machine.
type Event struct {
	Name        string
	Attrs       []Attr
	Scale       float64
	Unit        string
	MachineWide bool
}

// An Attr is the encoding of an event for one PMU: the fields of the kernel's
// perf_event_attr that say what to count.
type Attr struct {
	// PMU is the name in sysfs. Generic, cache and raw events have the core
	// PMU's, or "cpu" on a machine without one.
	PMU  string
	Type uint32
	// For a breakpoint, Config1 is the address and Config2 the length.
	Config, Config1, Config2, Config3 uint64
	// Access is what a breakpoint watches for.
	Access Access

	// With none of these three set, the event counts wherever the kernel
	// permits; see Counter.UserOnly.
	ExcludeUser, ExcludeKernel, ExcludeHV bool

	ExcludeIdle, ExcludeHost, ExcludeGuest bool
	// Precise is the number of p modifiers, from 0 to 3.
	Precise uint8
	// Pinned or Exclusive on one event applies to its whole group.
	Pinned, Exclusive bool

	// ExactLevels and ExactGuest record that modifiers chose the privilege
	// levels, or host and guest, so that Open must not change them.
	ExactLevels, ExactGuest bool
	// Gauge marks a reading, such as a temperature, that does not add up.
	Gauge bool
	// Sampling is set only inside a Sampler.
	Sampling Sampling
}

// HasLevels reports whether the user chose the privilege levels to count.
func (a Attr) HasLevels() bool {
	return a.ExactLevels || a.ExcludeUser || a.ExcludeKernel || a.ExcludeHV
}

// KernelOnly reports whether the event fires only in the kernel, so that it
// would read 0 with ExcludeKernel whatever happened.
func (a Attr) KernelOnly() bool {
	return a.Type == TypeSoftware &&
		(a.Config == SWContextSwitches || a.Config == swMigrations || a.Config == swCgroupSwitches)
}

// Word returns Config for 0, Config1 for 1, and so on.
func (a *Attr) Word(n int) *uint64 {
	return [...]*uint64{&a.Config, &a.Config1, &a.Config2, &a.Config3}[n]
}

// Access is a set of the ways to touch an address that trigger a breakpoint.
type Access uint32

// The kinds of access, with the kernel's values.
const (
	AccessRead Access = 1 << iota
	AccessWrite
	AccessExecute
)

// The kernel's fixed values of Attr.Type.
const (
	TypeHardware   = 0
	TypeSoftware   = 1
	TypeTracepoint = 2
	TypeCache      = 3
	TypeRaw        = 4
	TypeBreakpoint = 5
)

// The values of Attr.Config for the software events that need special care.
const (
	SWContextSwitches = 3
	swMigrations      = 4
	SWDummy           = 9
	swCgroupSwitches  = 11
)

// WatchesKernel reports whether the event is a breakpoint in the upper half of
// a 64-bit address space, which is the kernel's.
func (a Attr) WatchesKernel() bool { return a.Type == TypeBreakpoint && a.Config1>>63 != 0 }

// TopDown reports whether the event is Intel's slots or one of the metrics
// derived from it. Their registers hold fractions, which only the kernel can
// turn into counts.
func (a Attr) TopDown() bool {
	event := a.Config & 0xff
	umask := a.Config >> 8 & 0xff
	return runtime.GOARCH == "amd64" && a.Type == TypeRaw && event == 0 && (umask == 4 || umask&0xf0 == 0x80)
}

// Harmless returns an event that any process may open if it may open any.
func Harmless() Attr {
	return Attr{Type: TypeSoftware, Config: SWDummy, ExcludeKernel: true, ExcludeHV: true}
}
