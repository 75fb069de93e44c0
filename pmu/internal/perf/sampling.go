package perf

// A Sampling is the part of perf_event_attr that makes an event take samples.
// The zero value only counts.
type Sampling struct {
	Period, Frequency uint64 // one of them
	Stack, Raw        bool
	Link              LinkSource
	ReadLost          bool // PERF_FORMAT_LOST, Linux 6.0
}

// A LinkSource is where Sample.Link comes from.
type LinkSource uint8

// The sources of a link.
const (
	LinkNone LinkSource = iota
	LinkOnStack
	LinkInRegister
)

// IsClock reports whether the event is cpu-clock or task-clock.
func (a Attr) IsClock() bool { return a.Type == TypeSoftware && a.Config <= 1 }

// Bursty reports whether the kernel counts the event one occurrence at a time.
func (a Attr) Bursty() bool {
	return a.Type == TypeSoftware && !a.IsClock() || a.Type == TypeTracepoint || a.Type == TypeBreakpoint
}

// RecordsPeriod reports whether each record has its period. Asking for that
// makes the kernel sample every software event, whatever the fixed period.
func (s Sampling) RecordsPeriod() bool { return s.Period <= 1 }
