package pmu

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The kinds of failure, for [errors.Is]. Every [EventError] from this package
// wraps one of them, and also the kernel's error number if there is one.
var (
	// ErrSyntax means that the text is not a list of events.
	ErrSyntax = errors.New("bad event syntax")
	// ErrUnknownEvent means that the machine has no event, PMU or term of that name.
	ErrUnknownEvent = errors.New("unknown event")
	// ErrNoPMU means that the machine offers no hardware counters at all.
	ErrNoPMU = errors.New("no hardware counters")
	// ErrNotSupported means that this CPU, kernel or system lacks the event.
	ErrNotSupported = errors.New("event not supported")
	// ErrPermission means that the process may not count the event.
	ErrPermission = errors.New("not permitted to count")
	// ErrTarget means that the target names no process, thread, CPU or cgroup
	// that exists, or cannot be divided as an [Aggregation] asks.
	ErrTarget = errors.New("bad target")
	// ErrGroupTooLarge means that the events open alone but not together.
	ErrGroupTooLarge = errors.New("events do not fit in one group")
	// ErrResources means that descriptors, memory or debug registers ran out,
	// or that another program holds the PMU.
	ErrResources = errors.New("out of resources for counting")
)

// An EventError says why one event cannot be counted.
type EventError struct {
	Event  string // the event's name, or the text that could not be parsed
	Err    error  // the cause
	Remedy string // what the user can do about it; may be empty
}

// Error returns one sentence with the event, the cause and the remedy.
func (e *EventError) Error() string {
	return printable(e.Event) + " cannot be counted: " + e.Reason()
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

// A cause has its own wording, yet matches a kind of failure and the error
// from the system.
type cause struct {
	text  string
	wraps []error
}

func (c *cause) Error() string   { return c.text }
func (c *cause) Unwrap() []error { return c.wraps }

// fail returns an error of the given kind, whose event is yet to be named.
func fail(kind error, format string, args ...any) *EventError {
	return &EventError{Err: &cause{fmt.Sprintf(format, args...), []error{kind}}}
}

// advise sets the remedy.
func (e *EventError) advise(remedy string) *EventError {
	e.Remedy = remedy
	return e
}

// about names the event.
func (e *EventError) about(event string) *EventError {
	e.Event = event
	return e
}

// from adds the system's error to what e matches.
func (e *EventError) from(err error) *EventError {
	e.Err = &cause{e.Err.Error(), []error{e.Err, err}}
	return e
}

// printable makes a user's text fit for one line of a terminal.
func printable(s string) string {
	const longest = 200
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "..."
	}
	if s == "" || !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}
