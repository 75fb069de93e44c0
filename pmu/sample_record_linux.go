package pmu

import (
	"bytes"
	"cmp"
	"time"

	"golang.org/x/sys/unix"
)

// A sampleReader turns the records of some rings into Samples.
type sampleReader struct {
	event     string
	format    sampling
	cpus      topology
	rings     []*ring
	ends      []uint64 // for each ring, how far this drain goes
	names     threadNames
	announced uint64 // the sum of the LOST records
	sample    Sample
	stack     []uint64
}

// readRings empties the rings. It goes through them twice, because a thread can
// get its name on one CPU and be sampled on another. After a damaged record, the
// rest of that ring is dropped.
func (s *sampleReader) readRings(losses *Losses, visit func(*Sample)) (err error) {
	for i, r := range s.rings {
		s.ends[i] = r.written()
	}
	for i, r := range s.rings {
		err = cmp.Or(err, r.scan(s.ends[i], func(record ringRecord) bool { return s.note(record, losses) }))
	}
	s.names.learn()
	for i, r := range s.rings {
		err = cmp.Or(err, r.scan(s.ends[i], func(record ringRecord) bool {
			if record.kind != unix.PERF_RECORD_SAMPLE {
				return true
			}
			sound := s.parse(record)
			if sound {
				visit(&s.sample)
			}
			return sound
		}))
		r.release(s.ends[i])
	}
	s.names.prune()
	return err
}

// note takes in a record that is not a sample, and reports whether it was sound.
func (s *sampleReader) note(record ringRecord, losses *Losses) bool {
	r := recordReader{rest: record.body}
	var change nameChange
	switch record.kind {
	case unix.PERF_RECORD_THROTTLE:
		losses.Throttled++
	case unix.PERF_RECORD_LOST:
		r.u64() // the event's ID
		s.announced += r.u64()
		losses.Lost = max(losses.Lost, s.announced)
	case unix.PERF_RECORD_LOST_SAMPLES: // dropped by the hardware
		s.announced += r.u64()
		losses.Lost = max(losses.Lost, s.announced)
	case unix.PERF_RECORD_COMM:
		const trailer = 24 // thread, time and CPU
		change.pid, change.tid = r.id(), r.id()
		name, _, _ := bytes.Cut(r.take(uint64(len(r.rest)-trailer)), []byte{0})
		r.u64()
		change.name, change.since = string(name), time.Duration(r.u64())
	case unix.PERF_RECORD_FORK, unix.PERF_RECORD_EXIT:
		change.pid, change.parentPID, change.tid, change.parentTID = r.id(), r.id(), r.id(), r.id()
		change.since, change.ended = time.Duration(r.u64()), record.kind == unix.PERF_RECORD_EXIT
	}
	if change.tid > 0 && !r.short {
		s.names.changes = append(s.names.changes, change)
	}
	return !r.short
}

// parse fills s.sample, and reports whether the record was sound.
func (s *sampleReader) parse(record ringRecord) bool {
	r, out := recordReader{rest: record.body}, &s.sample
	mode := record.misc & unix.PERF_RECORD_MISC_CPUMODE_MASK
	*out = Sample{Event: s.event, Period: s.format.period, Kernel: mode == unix.PERF_RECORD_MISC_KERNEL}
	out.IP, out.PID, out.TID, out.Time = r.u64(), r.id(), r.id(), time.Duration(r.u64())
	cpu := r.id()
	r.u32() // reserved
	out.Place, _ = s.cpus.find(cpu)
	out.Place.CPU = cpu // even if it came online later
	if s.format.recordsPeriod() {
		out.Period = r.u64()
	}
	if s.format.stack {
		s.stack = appendUserFrames(s.stack[:0], &r)
		if len(s.stack) == 0 && mode == unix.PERF_RECORD_MISC_USER {
			s.stack = append(s.stack, out.IP)
		}
		out.Stack = s.stack
	}
	if s.format.raw {
		out.Raw = r.take(uint64(r.u32()))
	}
	out.Link = s.format.link.read(&r)
	if !r.short {
		out.Command = s.names.at(out.PID, out.TID, out.Time)
	}
	return !r.short
}

// appendUserFrames reads a call chain, in which markers say whose frames follow.
func appendUserFrames(stack []uint64, r *recordReader) []uint64 {
	user := false
	for n := r.u64(); n > 0 && !r.short; n-- {
		word := r.u64()
		if marker := int64(word); marker < 0 && marker >= unix.PERF_CONTEXT_MAX {
			user = marker == unix.PERF_CONTEXT_USER
		} else if user {
			stack = append(stack, word)
		}
	}
	return stack
}

// read returns the link, or 0 if the kernel could not get at it.
func (l linkSource) read(r *recordReader) uint64 {
	if l == linkNone || r.u64() == 0 { // the registers' ABI, or the size of the stack's copy
		return 0
	}
	link := r.u64()
	if l == linkOnStack && r.u64() < 8 { // how much of the copy is filled
		return 0
	}
	return link
}
