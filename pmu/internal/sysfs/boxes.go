package sysfs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// Boxes returns the PMU of that name, or else every box of the unit of that
// Name in the order of their numbers. uncore_imc is uncore_imc_0 and so on, but
// not uncore_imc_free_running_0. As in perf, uncore_ may be left out.
func (t *Tree) Boxes(name string) []*Device {
	if d := t.Device(name); d != nil {
		return []*Device{d}
	}
	var boxes []*Device
	for _, d := range t.Devices() {
		if isBoxOf(d.Name, name) || isBoxOf(d.Name, "uncore_"+name) {
			boxes = append(boxes, d)
		}
	}
	return SortBoxes(boxes)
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
			rest = strings.TrimLeft(rest, Digits)
		}
		if pmu, ok = strings.CutPrefix(rest, "_"); !ok && rest != "" {
			return false
		}
	}
	return strings.Trim(pmu, Digits+"_") == ""
}

// Digits is a cutset for the numbers in names.
const Digits = "0123456789"

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// SortBoxes puts box 2 before box 10.
func SortBoxes(boxes []*Device) []*Device {
	slices.SortStableFunc(boxes, func(a, b *Device) int {
		x := strings.TrimRight(a.Name, Digits)
		y := strings.TrimRight(b.Name, Digits)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(len(a.Name), len(b.Name)), cmp.Compare(a.Name, b.Name))
	})
	return boxes
}

// MachineWide reports whether a PMU counts for a whole socket or cluster, and
// so cannot follow a thread. Arm's SPE has a cpumask too, but belongs to a core.
func (t *Tree) MachineWide(d *Device) bool {
	return d != nil && d.Has("cpumask") && !slices.Contains(t.Cores(), d) &&
		!strings.HasPrefix(d.Name, "arm_spe") && !strings.HasPrefix(d.Name, "ibs_")
}

// UnitOf returns the name that covers a PMU and its fellow boxes.
func UnitOf(pmu string) string {
	if strings.HasPrefix(pmu, "hisi_") {
		parts := strings.Split(pmu, "_")
		for i := range parts {
			parts[i] = strings.TrimRight(parts[i], Digits)
		}
		return strings.TrimRight(strings.Join(parts, "_"), "_")
	}
	if unit, ok := strings.CutSuffix(strings.TrimRight(pmu, Digits), "_"); ok {
		return unit
	}
	return pmu
}

// CheckOneUnit refuses to add up the like-named events of different units.
func CheckOneUnit(owners []*Device, name string) *fault.Error {
	for _, d := range owners {
		if first := owners[0]; d.Family() != first.Family() {
			return fault.New(fault.ErrUnknownEvent, "both %s and %s have an event of this name",
				UnitOf(first.Name), UnitOf(d.Name)).
				Advise("choose one, as in " + UnitOf(first.Name) + "/" + name + "/")
		}
	}
	return nil
}

// BoxOf returns the PMU of an event that counts for more than a core, or nil.
func (t *Tree) BoxOf(a perf.Attr) *Device {
	if d := t.Device(a.PMU); t.MachineWide(d) {
		return d
	}
	return nil
}
