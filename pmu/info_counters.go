package pmu

import (
	"slices"
	"strings"
)

// coreCounters returns how many general and fixed counters a thread can use.
func (m *Machine) coreCounters(d *device, entries []entry) (general, fixed int) {
	cpu, _ := m.cpuOf(d)
	switch {
	case m.virtual(): // the hypervisor decides
		return CountersUnknown, CountersUnknown
	case cpu.MIDR != 0:
		return armCounters(cpu.MIDR)
	case cpu.Vendor == "GenuineIntel":
		return m.intelCounters(entries)
	case m.hasFlag("perfctr_core"): // AMD's extension from four counters to six
		return 6, 0
	}
	return CountersUnknown, CountersUnknown
}

// armCounters knows the few cores whose manuals fix the number; neither sysfs nor
// the catalogs give it. The fixed counter is the cycle counter.
func armCounters(midr uint64) (general, fixed int) {
	switch midr &^ midrRevision {
	case 0x410fd0c0, 0x410fd400, 0x410fd490, 0x410fd4f0: // Neoverse N1, V1, N2, V2
		return 6, 1
	case 0x480fd010: // Kunpeng 920
		return 12, 1
	}
	return CountersUnknown, 1
}

// intelCounters allows for the cores before Ice Lake, where a thread gets its
// sibling's four counters if the firmware has turned SMT off.
func (m *Machine) intelCounters(entries []entry) (general, fixed int) {
	general, fixed = countersIn(entries, "Counter")
	const smt = "sys/devices/system/cpu/smt/"
	active := readText(m.root, smt+"active")
	if active == "1" || strings.HasSuffix(readText(m.root, smt+"control"), "off") { // off only in the kernel
		return general, fixed
	}
	alone, _ := countersIn(entries, "CounterHTOff")
	switch {
	case alone != CountersUnknown && active == "0":
		return alone, fixed
	case alone != CountersUnknown && alone != general, general == 4 && entries[0].file.omitsZeros:
		return CountersUnknown, fixed // Linux's files drop CounterHTOff
	}
	return general, fixed
}

// countersIn counts the counters that entries name in a field, which holds a list
// such as "0,1,2,3", or "Fixed counter 1".
func countersIn(entries []entry, field string) (general, fixed int) {
	var seen []string
	for _, e := range entries {
		for name := range strings.SplitSeq(lowerASCII(e.fields[field]), ",") {
			if name = strings.TrimSpace(name); slices.Contains(seen, name) || e.freeRunning() {
				continue
			}
			seen = append(seen, name)
			// Linux's files may call fixed counter n by its bit, 32+n.
			if n, ok := parseNumber(name); ok && n < 32 {
				general++
			} else if ok || strings.HasPrefix(name, "fixed") {
				fixed++
			}
		}
	}
	if general == 0 {
		return CountersUnknown, CountersUnknown
	}
	return general, fixed
}
