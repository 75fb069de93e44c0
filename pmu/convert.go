package pmu

import (
	"unsafe"

	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/trace"
)

// The internal packages cannot import this one, so they have types of their own.

func each[From, To any](list []From, convert func(From) To) []To {
	var converted []To
	for _, v := range list {
		converted = append(converted, convert(v))
	}
	return converted
}

func groupOf(g perf.Group) Group  { return each(g, eventOf) }
func (g Group) inner() perf.Group { return each(g, Event.inner) }

func eventOf(e perf.Event) Event {
	return Event{Name: e.Name, Attrs: each(e.Attrs, attrOf), Scale: e.Scale, Unit: e.Unit, MachineWide: e.MachineWide}
}

func (e Event) inner() perf.Event {
	return perf.Event{
		Name:        e.Name,
		Attrs:       each(e.Attrs, Attr.inner),
		Scale:       e.Scale,
		Unit:        e.Unit,
		MachineWide: e.MachineWide,
	}
}

func attrOf(a perf.Attr) Attr {
	return Attr{
		PMU: a.PMU, Type: a.Type, Config: a.Config, Config1: a.Config1,
		Config2: a.Config2, Config3: a.Config3, Access: Access(a.Access),
		ExcludeUser: a.ExcludeUser, ExcludeKernel: a.ExcludeKernel, ExcludeHV: a.ExcludeHV,
		ExcludeIdle: a.ExcludeIdle, ExcludeHost: a.ExcludeHost, ExcludeGuest: a.ExcludeGuest,
		Precise: a.Precise, Pinned: a.Pinned, Exclusive: a.Exclusive,
		exactLevels: a.ExactLevels, exactGuest: a.ExactGuest, gauge: a.Gauge,
	}
}

func (a Attr) inner() perf.Attr {
	return perf.Attr{
		PMU: a.PMU, Type: a.Type, Config: a.Config, Config1: a.Config1,
		Config2: a.Config2, Config3: a.Config3, Access: perf.Access(a.Access),
		ExcludeUser: a.ExcludeUser, ExcludeKernel: a.ExcludeKernel, ExcludeHV: a.ExcludeHV,
		ExcludeIdle: a.ExcludeIdle, ExcludeHost: a.ExcludeHost, ExcludeGuest: a.ExcludeGuest,
		Precise: a.Precise, Pinned: a.Pinned, Exclusive: a.Exclusive,
		ExactLevels: a.exactLevels, ExactGuest: a.exactGuest, Gauge: a.gauge,
	}
}

// innerCounts returns the same memory under the other type, so that reading copies nothing.
func innerCounts(counts []Count) []perf.Count {
	return unsafe.Slice((*perf.Count)(unsafe.SliceData(counts)), len(counts))
}

func (f TraceField) inner() trace.Field {
	return trace.Field{
		Name:   f.Name,
		Type:   f.Type,
		Offset: f.Offset,
		Size:   f.Size,
		Signed: f.Signed,
		Layout: trace.Layout(f.Layout),
		Len:    f.Len,
	}
}

func traceFieldOf(f trace.Field) TraceField {
	return TraceField{
		Name:   f.Name,
		Type:   f.Type,
		Offset: f.Offset,
		Size:   f.Size,
		Signed: f.Signed,
		Layout: TraceLayout(f.Layout),
		Len:    f.Len,
	}
}
