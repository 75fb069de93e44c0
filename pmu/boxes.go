package pmu

import (
	"cmp"
	"slices"
	"strings"
)

// boxes returns the PMU of that name, or else every box of the unit of that
// name in the order of their numbers. uncore_imc is uncore_imc_0 and so on, but
// not uncore_imc_free_running_0. As in perf, uncore_ may be left out.
func (m *Machine) boxes(name string) []*device {
	if d := m.device(name); d != nil {
		return []*device{d}
	}
	var boxes []*device
	for _, d := range m.devices() {
		if isBoxOf(d.name, name) || isBoxOf(d.name, "uncore_"+name) {
			boxes = append(boxes, d)
		}
	}
	return sortBoxes(boxes)
}

// isBoxOf reports whether a PMU belongs to a unit. HiSilicon's have a number
// after each part: hisi_sccl1_ddrc0 is a box of hisi_sccl,ddrc, which may also
// be written hisi_sccl_ddrc.
func isBoxOf(pmu, unit string) bool {
	for part := range strings.SplitSeq(strings.ReplaceAll(unit, ",", "_"), "_") {
		rest, ok := strings.CutPrefix(pmu, part)
		if !ok || part == "" {
			return false
		}
		if !isDigit(part[len(part)-1]) {
			rest = strings.TrimLeft(rest, digits)
		}
		if pmu, ok = strings.CutPrefix(rest, "_"); !ok && rest != "" {
			return false
		}
	}
	return strings.Trim(pmu, digits+"_") == ""
}

const digits = "0123456789"

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// sortBoxes puts box 2 before box 10.
func sortBoxes(boxes []*device) []*device {
	slices.SortStableFunc(boxes, func(a, b *device) int {
		x, y := strings.TrimRight(a.name, digits), strings.TrimRight(b.name, digits)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(len(a.name), len(b.name)), cmp.Compare(a.name, b.name))
	})
	return boxes
}

// machineWide reports whether a PMU counts for a whole socket or cluster, and
// so cannot follow a thread. Arm's SPE has a cpumask too, but belongs to a core.
func (m *Machine) machineWide(d *device) bool {
	return d != nil && d.has("cpumask") && !slices.Contains(m.cores(), d) &&
		!strings.HasPrefix(d.name, "arm_spe") && !strings.HasPrefix(d.name, "ibs_")
}

// onEach encodes the same terms for several PMUs, as one event.
func (m *Machine) onEach(devices []*device, terms []term) (Event, *EventError) {
	var event Event
	for _, d := range devices {
		one, err := m.resolveTerms(d, terms)
		if err != nil {
			return Event{}, err
		}
		one.Attrs = append(event.Attrs, one.Attrs...)
		event = one
	}
	return event, nil
}

// unitOf returns the name that covers a PMU and its fellow boxes.
func unitOf(pmu string) string {
	if strings.HasPrefix(pmu, "hisi_") {
		parts := strings.Split(pmu, "_")
		for i := range parts {
			parts[i] = strings.TrimRight(parts[i], digits)
		}
		return strings.TrimRight(strings.Join(parts, "_"), "_")
	}
	if unit, ok := strings.CutSuffix(strings.TrimRight(pmu, digits), "_"); ok {
		return unit
	}
	return pmu
}

// checkOneUnit refuses to add up the like-named events of different units.
func checkOneUnit(owners []*device, name string) *EventError {
	for _, d := range owners {
		if first := owners[0]; d.family() != first.family() {
			return fail(ErrUnknownEvent, "both %s and %s have an event of this name", unitOf(first.name), unitOf(d.name)).
				advise("choose one, as in " + unitOf(first.name) + "/" + name + "/")
		}
	}
	return nil
}
