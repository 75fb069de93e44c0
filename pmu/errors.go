package pmu

import (
	"fmt"

	"github.com/tpbench/tpbench/pmu/internal/fault"
)

// The kinds of failure, for [errors.Is]. Every [EventError] from this package
// wraps one of them, and also the kernel's error number if there is one.
var (
	// ErrSyntax means that the text is not a list of events.
	ErrSyntax = fault.ErrSyntax
	// ErrUnknownEvent means that the machine has no event, PMU or term of that name.
	ErrUnknownEvent = fault.ErrUnknownEvent
	// ErrNoPMU means that the machine offers no hardware counters at all.
	ErrNoPMU = fault.ErrNoPMU
	// ErrNotSupported means that this CPU, kernel or system lacks the event.
	ErrNotSupported = fault.ErrNotSupported
	// ErrPermission means that the process may not count the event.
	ErrPermission = fault.ErrPermission
	// ErrTarget means that the target names no process, thread, CPU or cgroup
	// that exists, or cannot be divided as an [Aggregation] asks.
	ErrTarget = fault.ErrTarget
	// ErrGroupTooLarge means that the events open alone but not together.
	ErrGroupTooLarge = fault.ErrGroupTooLarge
	// ErrResources means that descriptors, memory or debug registers ran out,
	// or that another program holds the PMU.
	ErrResources = fault.ErrResources
)

// An EventError says why one event cannot be counted.
type EventError struct {
	Event  string // the event's name, or the text that could not be parsed
	Err    error  // the cause
	Remedy string // what the user can do about it; may be empty
}

// Error returns one sentence with the event, the cause and the remedy.
func (e *EventError) Error() string {
	return fault.Printable(e.Event) + " cannot be counted: " + e.Reason()
}

// Reason returns the cause and the remedy without the event's name. Events
// that fail for the same cause have the same reason.
func (e *EventError) Reason() string {
	if e.Remedy == "" {
		return fmt.Sprint(e.Err)
	}
	return fmt.Sprint(e.Err, "; ", e.Remedy)
}

// Unwrap returns the cause.
func (e *EventError) Unwrap() error { return e.Err }

// public returns a failure as users get it, or nil.
func public(e *fault.Error) error {
	if e == nil {
		return nil
	}
	return (*EventError)(e)
}
