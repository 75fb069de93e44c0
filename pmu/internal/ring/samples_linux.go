package ring

import (
	"bytes"
	"cmp"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A SampleReader turns the records of some rings into Samples.
type SampleReader struct {
	Event     string
	Format    perf.Sampling
	CPUs      sysfs.Topology
	Rings     []*Ring
	ends      []uint64 // for each ring, how far this drain goes
	names     threadNames
	announced uint64 // the sum of the LOST records
	sample    Sample
	stack     []uint64
}

// Drain empties the rings. It goes through them twice, because a thread can
// get its name on one CPU and be sampled on another. After a damaged record, the
// rest of that ring is dropped. The error is the first, and the other rings are still read.
func (s *SampleReader) Drain(losses *Losses, visit func(*Sample)) (err error) {
	s.ends = s.ends[:0]
	for _, r := range s.Rings {
		s.ends = append(s.ends, r.Written())
	}
	for i, r := range s.Rings {
		damage := r.Scan(s.ends[i], func(record Record) bool { return s.note(record, losses) })
		err = cmp.Or(err, damage)
	}
	s.names.learn()
	for i, r := range s.Rings {
		damage := r.Scan(s.ends[i], func(record Record) bool {
			if record.Kind != unix.PERF_RECORD_SAMPLE {
				return true
			}
			sound := s.parse(record)
			if sound {
				visit(&s.sample)
			}
			return sound
		})
		err = cmp.Or(err, damage)
		r.Release(s.ends[i])
	}
	s.names.prune()
	return err
}

// note takes in a record that is not a sample, and reports whether it was sound.
func (s *SampleReader) note(record Record, losses *Losses) bool {
	r := Fields{Rest: record.Body}
	var change nameChange
	switch record.Kind {
	case unix.PERF_RECORD_THROTTLE:
		losses.Throttled++
	case unix.PERF_RECORD_LOST:
		r.U64() // the event's ID
		s.announced += r.U64()
		losses.Lost = max(losses.Lost, s.announced)
	case unix.PERF_RECORD_LOST_SAMPLES: // dropped by the hardware
		s.announced += r.U64()
		losses.Lost = max(losses.Lost, s.announced)
	case unix.PERF_RECORD_COMM:
		const trailer = 24 // thread, time and CPU
		change.pid = r.ID()
		change.tid = r.ID()
		name, _, _ := bytes.Cut(r.take(uint64(len(r.Rest)-trailer)), []byte{0})
		r.U64()
		change.name = string(name)
		change.since = time.Duration(r.U64())
	case unix.PERF_RECORD_FORK, unix.PERF_RECORD_EXIT:
		change.pid = r.ID()
		change.parentPID = r.ID()
		change.tid = r.ID()
		change.parentTID = r.ID()
		change.since = time.Duration(r.U64())
		change.ended = record.Kind == unix.PERF_RECORD_EXIT
	}
	if change.tid > 0 && !r.Short {
		s.names.changes = append(s.names.changes, change)
	}
	return !r.Short
}

// parse fills s.sample, and reports whether the record was sound.
func (s *SampleReader) parse(record Record) bool {
	r := Fields{Rest: record.Body}
	out := &s.sample
	mode := record.misc & unix.PERF_RECORD_MISC_CPUMODE_MASK
	*out = Sample{Event: s.Event, Period: s.Format.Period, Kernel: mode == unix.PERF_RECORD_MISC_KERNEL}
	out.IP = r.U64()
	out.PID = r.ID()
	out.TID = r.ID()
	out.Time = time.Duration(r.U64())
	cpu := r.ID()
	r.U32() // reserved
	out.Place, _ = s.CPUs.Find(cpu)
	out.Place.CPU = cpu // even if it came online later
	if s.Format.RecordsPeriod() {
		out.Period = r.U64()
	}
	if s.Format.Stack {
		s.stack = appendUserFrames(s.stack[:0], &r)
		if len(s.stack) == 0 && mode == unix.PERF_RECORD_MISC_USER {
			s.stack = append(s.stack, out.IP)
		}
		out.Stack = s.stack
	}
	if s.Format.Raw {
		out.Raw = r.take(uint64(r.U32()))
	}
	out.Link = r.link(s.Format.Link)
	if !r.Short {
		out.Command = s.names.at(out.PID, out.TID, out.Time)
	}
	return !r.Short
}

// appendUserFrames reads a call chain, in which markers say whose frames follow.
func appendUserFrames(stack []uint64, r *Fields) []uint64 {
	user := false
	for n := r.U64(); n > 0 && !r.Short; n-- {
		word := r.U64()
		if marker := int64(word); marker < 0 && marker >= unix.PERF_CONTEXT_MAX {
			user = marker == unix.PERF_CONTEXT_USER
		} else if user {
			stack = append(stack, word)
		}
	}
	return stack
}

// link returns the link, or 0 if the kernel could not get at it.
func (r *Fields) link(l perf.LinkSource) uint64 {
	if l == perf.LinkNone || r.U64() == 0 { // the registers' ABI, or the size of the stack's copy
		return 0
	}
	link := r.U64()
	if l == perf.LinkOnStack && r.U64() < 8 { // how much of the copy is filled
		return 0
	}
	return link
}
