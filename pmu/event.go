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
}

// Access is a set of the ways to touch an address that trigger a breakpoint.
type Access uint32

// The kinds of access, with the kernel's values.
const (
	AccessRead Access = 1 << iota
	AccessWrite
	AccessExecute
)
