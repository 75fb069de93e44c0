package catalog

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// CoreCounters returns how many general and fixed counters a thread can use.
func (l *Library) CoreCounters(d *sysfs.Device, entries []Entry) (general, fixed int) {
	cpu, _ := l.tree.CPUOf(d)
	switch {
	case l.tree.Virtual(): // the hypervisor decides
		return UnknownCounters, UnknownCounters
	case cpu.MIDR != 0:
		return armCounters(cpu.MIDR)
	case cpu.Vendor == "GenuineIntel":
		return l.intelCounters(entries)
	case l.tree.HasFlag("perfctr_core"): // AMD's extension from four counters to six
		return 6, 0
	}
	return UnknownCounters, UnknownCounters
}

// armCounters knows the few cores whose manuals fix the number; neither sysfs nor
// the catalogs give it. The fixed counter is the cycle counter.
func armCounters(midr uint64) (general, fixed int) {
	switch midr &^ sysfs.MIDRRevision {
	case 0x410fd0c0, 0x410fd400, 0x410fd490, 0x410fd4f0: // Neoverse N1, V1, N2, V2
		return 6, 1
	case 0x480fd010: // Kunpeng 920
		return 12, 1
	}
	return UnknownCounters, 1
}

// intelCounters allows for the cores before Ice Lake, where a thread gets its
// sibling's four counters if the firmware has turned SMT off.
func (l *Library) intelCounters(entries []Entry) (general, fixed int) {
	general, fixed = CountersIn(entries, "Counter")
	const smt = "sys/devices/system/cpu/smt/"
	active := sysfs.ReadText(l.tree.Root, smt+"active")
	if active == "1" || strings.HasSuffix(sysfs.ReadText(l.tree.Root, smt+"control"), "off") { // off only in the kernel
		return general, fixed
	}
	alone, _ := CountersIn(entries, "CounterHTOff")
	switch {
	case alone != UnknownCounters && active == "0":
		return alone, fixed
	case alone != UnknownCounters && alone != general, general == 4 && entries[0].file.omitsZeros:
		return UnknownCounters, fixed // Linux's files drop CounterHTOff
	}
	return general, fixed
}

// CountersIn counts the counters that entries name in a field, which holds a list
// such as "0,1,2,3", or "Fixed counter 1".
func CountersIn(entries []Entry, field string) (general, fixed int) {
	var seen []string
	for _, e := range entries {
		for name := range strings.SplitSeq(LowerASCII(e.fields[field]), ",") {
			if name = strings.TrimSpace(name); slices.Contains(seen, name) || e.freeRunning() {
				continue
			}
			seen = append(seen, name)
			// Linux's files may call fixed counter n by its bit, 32+n.
			if n, ok := syntax.ParseNumber(name); ok && n < 32 {
				general++
			} else if ok || strings.HasPrefix(name, "fixed") {
				fixed++
			}
		}
	}
	if general == 0 {
		return UnknownCounters, UnknownCounters
	}
	return general, fixed
}

// UnknownCounters stands for a number that cannot be told, as pmu's CountersUnknown does.
const UnknownCounters = -1
