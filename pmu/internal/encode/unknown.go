package encode

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// unknownName explains a bare name that nothing resolves.
func (r *Resolver) unknownName(name string) *fault.Error {
	known := syntax.BuiltinNames()
	for _, d := range r.tree.Devices() {
		known = append(known, d.Aliases()...)
	}
	return r.explainUnknown("no event has this name", name, append(known, r.library.Names()...))
}

// explainUnknown adds to the cause any trouble with the catalog, and offers a
// near name or the way to more names.
func (r *Resolver) explainUnknown(cause, name string, known []string) *fault.Error {
	remedy := "use a generic name such as cycles, a code such as r1a8, or a name from `tpbstat pmu events`"
	if problems := r.library.Problems(); len(problems) > 0 {
		cause += ", and " + problems[0].Error()
		remedy = "name a complete catalog, or run `tpbstat pmu fetch` and name none"
	} else if r.library.Empty() {
		remedy = "use a generic name such as cycles or a code such as r1a8, " +
			"or run `tpbstat pmu fetch` to get the vendor's names"
	} else if r.library.FromPerf() {
		remedy += ", or run `tpbstat pmu fetch` for the vendor's latest names"
	}
	known = slices.DeleteFunc(known, func(other string) bool { return other == name }) // a metric, not an event
	return fault.New(fault.ErrUnknownEvent, "%s", cause).Advise(fault.Suggest(name, known, remedy))
}

// unknownPMU explains name/terms/ on a machine without that PMU.
func (r *Resolver) unknownPMU(name string) *fault.Error {
	if _, ok := syntax.Builtin(name); ok || strings.HasPrefix(name, syntax.BreakpointPrefix) {
		return fault.New(fault.ErrSyntax, "an event that is not a PMU takes only the term name=").Advise(
			"remove the other terms")
	}
	cores := r.tree.Cores()
	if name == "cpu" && len(cores) == 0 {
		return r.tree.NoPMU()
	}
	err := fault.New(fault.ErrUnknownEvent, "this machine has no PMU named %q", name)
	if name == "cpu" {
		return err.Advise("use " + strings.Join(sysfs.DeviceNames(cores), " or "))
	}
	return err.Advise(fault.Suggest(name, sysfs.DeviceNames(r.tree.Devices()), "see /"+sysfs.DevicesDir))
}
