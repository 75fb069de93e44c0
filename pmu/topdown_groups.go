package pmu

import (
	"slices"
	"strconv"
	"strings"
)

// groups divides the events of some formulas into groups that fit the PMU. It
// keeps the events that a formula adds together where it can.
func (c *coreModel) groups(formulas []formula, watchdog bool) [][]rawCode {
	room, free := c.counters, c.cycles
	if watchdog {
		// It takes the counter for cycles, or else a general one.
		if free = 0; c.cycles == 0 {
			room--
		}
	}
	groups := [][]rawCode{nil}
	var placed []rawCode
	used := 0 // general counters in the last group
	for _, f := range formulas {
		var general []rawCode
		f.eval(sheet{formulas: formulas, count: func(code rawCode) float64 {
			switch {
			case slices.Contains(placed, code):
				return 1
			case c.slots && code == slotsEvent:
				groups[0] = slices.Insert(groups[0], 0, code)
			case c.slots && slotsAlias(code) != "", code == free:
				groups[0] = append(groups[0], code)
			default:
				general = append(general, code)
			}
			placed = append(placed, code)
			return 1
		}})
		for chunk := range slices.Chunk(general, room) {
			if used += len(chunk); used > room {
				groups, used = append(groups, nil), len(chunk)
			}
			groups[len(groups)-1] = append(groups[len(groups)-1], chunk...)
		}
	}
	if c.slots && !slices.Contains(placed, slotsEvent) {
		groups[0] = slices.Insert(groups[0], 0, slotsEvent)
	}
	return groups
}

// watchdogOn reports whether the NMI watchdog holds a counter on every CPU.
func (m *Machine) watchdogOn() bool { return readText(m.root, "proc/sys/kernel/nmi_watchdog") == "1" }

// smtActive reports whether cores run more than one thread. In doubt they do.
func (m *Machine) smtActive() bool {
	return readText(m.root, "sys/devices/system/cpu/smt/active") != "0"
}

// mayWatchCPUs reports whether this process may count for whole CPUs.
func (m *Machine) mayWatchCPUs() bool {
	const capSysAdmin, capPerfmon = 1 << 21, 1 << 38
	if level, err := strconv.Atoi(readText(m.root, "proc/sys/kernel/perf_event_paranoid")); err == nil && level <= 0 {
		return true
	}
	_, rest, _ := strings.Cut(readText(m.root, "proc/self/status"), "CapEff:")
	mask, _, _ := strings.Cut(rest, "\n")
	capabilities, err := strconv.ParseUint(strings.TrimSpace(mask), 16, 64)
	return err == nil && capabilities&(capSysAdmin|capPerfmon) != 0
}
