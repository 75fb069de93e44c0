// Package examine finds out, inside a benchmark's process, where its timed part runs, waits
// and allocates. The benchmark runs as under go test, and nobody leads it.
//
// Package hook copies this package into the standard library, where it shares one package
// with follow, cycles and magic. So it imports only what Go 1.24's standard library has.
package examine

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"
)

// InquiryVariable is the environment variable that holds an Inquiry.
const InquiryVariable = "TPB_INQUIRY"

// An Inquiry asks for an Examination of each call of a benchmark. The last stays in the file.
type Inquiry struct {
	// Name is as b.Name has it.
	Name, File string
	// Allocations asks for every allocation in place of the time, which that would distort.
	Allocations bool
	// Resets is that of an earlier Examination, or 0. It spares a set-up the slow counting.
	Resets int
}

const inquiryFormat = "%q %q %t %d"

func (q Inquiry) String() string {
	return fmt.Sprintf(inquiryFormat, q.Name, q.File, q.Allocations, q.Resets)
}

// An Examination is what one call of a benchmark did while its timer ran.
type Examination struct {
	Ops       int64
	Wall, CPU time.Duration
	// Resets is how often the timer was reset, and Collections counts those that nobody forced.
	Resets, Collections int
	// Live is the usual size of the live heap late in the call, and Retained its size afterwards.
	Live, Retained uint64
	// The Count of a stack is of samples, waits or objects, and its Amount of nothing,
	// nanoseconds or bytes.
	Running, Waiting, Allocating []Stack
	// Timed has the stretches of the timer.
	Timed []Interval
}

// An Interval is in nanoseconds of the system's monotonic clock.
type Interval struct{ Start, End int64 }

// A Stack is some calls, the innermost first, with their weight.
type Stack struct {
	Count, Amount int64
	Callers       []Caller
}

// A Caller is one frame of a stack.
type Caller struct {
	Function, File string
	Line           int
	// Inlined says that its code lies in the next caller's.
	Inlined bool
	PC      uint64
}

// The lines of an Examination's file. Each list is its length, and then its elements.
const (
	summaryFormat = "%d %d %d %d %d %d %d\n"
	lengthFormat  = "%d\n"
	pairFormat    = "%d %d\n"
	callerFormat  = "%q %q %d %t %d\n"
)

func (e *Examination) stackLists() []*[]Stack {
	return []*[]Stack{&e.Running, &e.Waiting, &e.Allocating}
}

func (e *Examination) encode() []byte {
	out := fmt.Appendf(nil, summaryFormat, e.Ops, e.Wall, e.CPU, e.Resets, e.Collections, e.Live, e.Retained)
	out = fmt.Appendf(out, lengthFormat, len(e.Timed))
	for _, t := range e.Timed {
		out = fmt.Appendf(out, pairFormat, t.Start, t.End)
	}
	for _, stacks := range e.stackLists() {
		out = fmt.Appendf(out, lengthFormat, len(*stacks))
		for _, s := range *stacks {
			out = fmt.Appendf(out, pairFormat+lengthFormat, s.Count, s.Amount, len(s.Callers))
			for _, c := range s.Callers {
				out = fmt.Appendf(out, callerFormat, c.Function, c.File, c.Line, c.Inlined, c.PC)
			}
		}
	}
	return out
}

// ParseExamination reads the file that an Inquiry named.
func ParseExamination(data []byte) (*Examination, error) {
	in := bytes.NewReader(data)
	e := new(Examination)
	_, err := fmt.Fscanf(in, summaryFormat, &e.Ops, &e.Wall, &e.CPU, &e.Resets, &e.Collections, &e.Live, &e.Retained)
	if err == nil {
		e.Timed, err = scanList(in, func(t *Interval) error {
			_, err := fmt.Fscanf(in, pairFormat, &t.Start, &t.End)
			return err
		})
	}
	for _, stacks := range e.stackLists() {
		if err == nil {
			*stacks, err = scanList(in, func(s *Stack) error { return s.scan(in) })
		}
	}
	if err != nil || e.Ops <= 0 {
		return nil, errors.New("its examination was cut short")
	}
	return e, nil
}

func (s *Stack) scan(in io.Reader) (err error) {
	if _, err := fmt.Fscanf(in, pairFormat, &s.Count, &s.Amount); err != nil {
		return err
	}
	s.Callers, err = scanList(in, func(c *Caller) error {
		_, err := fmt.Fscanf(in, callerFormat, &c.Function, &c.File, &c.Line, &c.Inlined, &c.PC)
		return err
	})
	return err
}

func scanList[E Interval | Stack | Caller](in io.Reader, scan func(*E) error) (list []E, err error) {
	var length int
	_, err = fmt.Fscanf(in, lengthFormat, &length)
	for err == nil && len(list) < length {
		var element E
		err = scan(&element)
		list = append(list, element)
	}
	return list, err
}
