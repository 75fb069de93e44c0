package pmu

import (
	"slices"
	"strings"
)

// unknownName explains a bare name that nothing resolves.
func (m *Machine) unknownName(name string) *EventError {
	known := builtinNames()
	for _, d := range m.devices() {
		known = append(known, d.aliases()...)
	}
	return m.explainUnknown("no event has this name", name, append(known, m.catalogNames()...))
}

// explainUnknown adds to the cause any trouble with the catalog, and offers a
// near name or the way to more names.
func (m *Machine) explainUnknown(cause, name string, known []string) *EventError {
	c := m.mainCatalog()
	remedy := "use a generic name such as cycles, a code such as r1a8, or a name from `tpbstat pmu events`"
	if problems := c.problems(); len(problems) > 0 {
		cause += ", and " + problems[0].Error()
		remedy = "name a complete catalog, or run `tpbstat pmu fetch` and name none"
	} else if len(c.tiers) == 0 {
		remedy = "use a generic name such as cycles or a code such as r1a8, or run `tpbstat pmu fetch` to get the vendor's names"
	} else if slices.ContainsFunc(c.files(), func(f *catalogFile) bool { return f.name == perfList }) {
		remedy += ", or run `tpbstat pmu fetch` for the vendor's latest names"
	}
	known = slices.DeleteFunc(known, func(other string) bool { return other == name }) // a metric, not an event
	return fail(ErrUnknownEvent, "%s", cause).advise(suggest(name, known, remedy))
}

// unknownPMU explains name/terms/ on a machine without that PMU.
func (m *Machine) unknownPMU(name string) *EventError {
	if _, ok := builtin(name); ok || strings.HasPrefix(name, breakpointPrefix) {
		return fail(ErrSyntax, "an event that is not a PMU takes only the term name=").advise("remove the other terms")
	}
	cores := m.cores()
	if name == "cpu" && len(cores) == 0 {
		return m.noPMU()
	}
	err := fail(ErrUnknownEvent, "this machine has no PMU named %q", name)
	if name == "cpu" {
		return err.advise("use " + strings.Join(deviceNames(cores), " or "))
	}
	return err.advise(suggest(name, deviceNames(m.devices()), "see /"+devicesDir))
}

func deviceNames(devices []*device) []string {
	names := make([]string, len(devices))
	for i, d := range devices {
		names[i] = d.name
	}
	return names
}

// suggest returns a remedy that offers the known name nearest to a mistyped
// one, or the fallback if none is near.
func suggest(typed string, known []string, fallback string) string {
	typed = strings.ToLower(typed)
	limit := min(1+len(typed)/4, len(typed)-1, 4)
	remedy := fallback
	for _, name := range known {
		if max(len(name)-len(typed), len(typed)-len(name)) > limit {
			continue
		}
		if d := editDistance(typed, strings.ToLower(name)); d <= limit {
			remedy, limit = "did you mean "+name+"?", d-1
		}
	}
	return remedy
}

// editDistance counts the insertions, deletions, changes and swaps of
// neighbouring bytes that turn a into b.
func editDistance(a, b string) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}
