// Package fault describes why an event cannot be counted: the kind of failure, its cause
// and the remedy.
package fault

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The kinds of failure, which package pmu describes.
var (
	ErrSyntax        = errors.New("bad event syntax")
	ErrUnknownEvent  = errors.New("unknown event")
	ErrNoPMU         = errors.New("no hardware counters")
	ErrNotSupported  = errors.New("event not supported")
	ErrPermission    = errors.New("not permitted to count")
	ErrTarget        = errors.New("bad target")
	ErrGroupTooLarge = errors.New("events do not fit in one group")
	ErrResources     = errors.New("out of resources for counting")
)

// An Error becomes pmu's EventError. It is no error itself, so that none reaches a user unconverted.
type Error struct {
	Event  string // the event's name, or the text that could not be parsed
	Err    error  // the cause
	Remedy string // what the user can do about it; may be empty
}

// A cause has its own wording, yet matches a kind of failure and the error
// From the system.
type cause struct {
	text  string
	wraps []error
}

func (c *cause) Error() string { return c.text }

func (c *cause) Unwrap() []error { return c.wraps }

// New returns an error of the given kind, whose event is yet to be named.
func New(kind error, format string, args ...any) *Error {
	return &Error{Err: &cause{fmt.Sprintf(format, args...), []error{kind}}}
}

// Advise sets the remedy.
func (e *Error) Advise(remedy string) *Error {
	e.Remedy = remedy
	return e
}

// About names the event.
func (e *Error) About(event string) *Error {
	e.Event = event
	return e
}

// From adds the system's error to what e matches.
func (e *Error) From(err error) *Error {
	e.Err = &cause{e.Err.Error(), []error{e.Err, err}}
	return e
}

// Printable makes a user's text fit for one line of a terminal.
func Printable(s string) string {
	const longest = 200
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "..."
	}
	if s == "" || !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}
