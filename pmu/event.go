package pmu

// A Group is a set of events that the kernel counts over exactly the same
// stretches of time, so that their ratios are exact. An event outside braces
// is a Group of one.
type Group []Event

// An Event is something to count, resolved for one machine.
type Event struct {
	// Name is the event as typed, with its group's modifiers, or the value of
	// its name= term.
	Name string
	// Attrs has one entry for each PMU that takes part, such as the two core
	// types of a hybrid CPU or the boxes of an uncore unit. Their counts are added.
	Attrs []Attr
	// Scale turns a count into Unit. Parse sets it to 1 unless sysfs gives one.
	Scale float64
	// Unit is what sysfs calls a scaled count, such as "Joules", or empty.
	Unit string
	// MachineWide says that the event belongs to an uncore, power or similar
	// PMU, which counts whatever runs and cannot follow a thread.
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
	// permits; see [Counter.UserOnly].
	ExcludeUser, ExcludeKernel, ExcludeHV bool

	ExcludeIdle, ExcludeHost, ExcludeGuest bool
	// Precise is the number of p modifiers, from 0 to 3.
	Precise uint8
	// Pinned or Exclusive on one event applies to its whole group.
	Pinned, Exclusive bool

	// exactLevels and exactGuest record that modifiers chose the privilege
	// levels, or host and guest, so that Open must not change them.
	exactLevels, exactGuest bool
	// gauge marks a reading, such as a temperature, that does not add up.
	gauge bool
	// sampling is set only inside a Sampler.
	sampling sampling
}

// hasLevels reports whether the user chose the privilege levels to count.
func (a Attr) hasLevels() bool {
	return a.exactLevels || a.ExcludeUser || a.ExcludeKernel || a.ExcludeHV
}

// kernelOnly reports whether the event fires only in the kernel, so that it
// would read 0 with ExcludeKernel whatever happened.
func (a Attr) kernelOnly() bool {
	return a.Type == typeSoftware &&
		(a.Config == swContextSwitches || a.Config == swMigrations || a.Config == swCgroupSwitches)
}

// word returns Config for 0, Config1 for 1, and so on.
func (a *Attr) word(n int) *uint64 {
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
	typeHardware   = 0
	typeSoftware   = 1
	typeTracepoint = 2
	typeCache      = 3
	typeRaw        = 4
	typeBreakpoint = 5
)

// The values of Attr.Config for the software events that need special care.
const (
	swContextSwitches = 3
	swMigrations      = 4
	swDummy           = 9
	swCgroupSwitches  = 11
)
