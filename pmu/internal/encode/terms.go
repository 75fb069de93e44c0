package encode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// ResolveTerms encodes d/terms/. At most one of the terms names an event; the
// others replace fields of it.
func (r *Resolver) ResolveTerms(d *sysfs.Device, terms []syntax.Term) (perf.Event, *fault.Error) {
	if d.Offline() {
		return perf.Event{}, fault.New(fault.ErrNotSupported, "none of the CPUs of %s is online", d.Name).Advise(
			"name another core type, or none")
	}
	typ, err := d.Type()
	if err != nil {
		return perf.Event{}, err
	}
	event := perf.Event{Attrs: []perf.Attr{{PMU: d.Name, Type: typ}}, Scale: 1, MachineWide: r.tree.MachineWide(d)}
	var base string
	var preset, given []syntax.Term
	for _, t := range terms {
		if t.Value != "" || d.HasTerm(t.Key) {
			given = append(given, t)
			continue
		}
		if preset, err = r.loadBase(&event, d, t.Key); err != nil {
			return perf.Event{}, err
		}
		if base != "" {
			return perf.Event{}, fault.New(fault.ErrSyntax, "%q and %q are both events", base, t.Key).Advise(
				"give each its own slashes")
		}
		base = t.Key
	}
	if event.Attrs[0].Type != typ && len(given) > 0 {
		return perf.Event{}, fault.New(fault.ErrSyntax, "the generic event %s takes no terms", base).Advise(
			"give the event's code, as in " + d.Name + "/event=0x3c/")
	}
	preset = slices.DeleteFunc(preset, func(t syntax.Term) bool { return syntax.FindTerm(given, t.Key) >= 0 })
	if err := d.Encode(&event.Attrs[0], preset); err != nil {
		return perf.Event{}, err
	}
	return event, d.Encode(&event.Attrs[0], given)
}

// loadBase starts e from the event that a bare term names, and returns the
// terms that are still to be encoded for it.
func (r *Resolver) loadBase(e *perf.Event, d *sysfs.Device, name string) (preset []syntax.Term, err *fault.Error) {
	if alias, ok := d.FindAlias(name); ok {
		return d.LoadAlias(e, alias)
	}
	attr, ok := syntax.Builtin(strings.Replace(name, "r0x", "r", 1))
	switch {
	case ok && (attr.Type == perf.TypeRaw || attr.Type == perf.TypeSoftware && e.Attrs[0].Type == perf.TypeSoftware):
		e.Attrs[0].Config = attr.Config
	case ok && attr.Type != perf.TypeSoftware && slices.Contains(r.tree.Cores(), d):
		e.Attrs[0], err = r.placeOnCore(attr, d)
	default:
		if preset, found, err := r.library.Load(e, d, name); found {
			return preset, err
		}
		err = r.explainUnknown(fmt.Sprintf("the PMU %s has no event or term %q", d.Name, name),
			name, slices.Concat(d.Aliases(), d.Terms()))
	}
	return nil, err
}

// onEach encodes the same terms for several PMUs, as one event.
func (r *Resolver) onEach(devices []*sysfs.Device, terms []syntax.Term) (perf.Event, *fault.Error) {
	var event perf.Event
	for _, d := range devices {
		one, err := r.ResolveTerms(d, terms)
		if err != nil {
			return perf.Event{}, err
		}
		one.Attrs = append(event.Attrs, one.Attrs...)
		event = one
	}
	return event, nil
}
