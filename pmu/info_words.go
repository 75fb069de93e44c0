package pmu

import "strings"

// describeUnit says in a few words what a PMU watches.
func describeUnit(unit string, kind Kind) string {
	for _, known := range [...]struct{ units, words string }{
		{"cpu_core", "performance cores"},
		{"cpu_atom cpu_lowpower", "efficiency cores"},
		{"software", "events that the kernel counts"},
		{"tracepoint kprobe uprobe", "trace events"},
		{"breakpoint", "hardware breakpoints"},
		{"msr", "free-running registers of each CPU"},
		{"power power_core", "energy meters"},
		{"uncore_imc amd_umc hisi_sccl_ddrc", "memory controller"},
		{"uncore_imc_free_running", "memory controller, free-running counters"},
		{"uncore_cha uncore_cbox amd_l3 hisi_sccl_l3c", "last-level cache"},
		{"uncore_ha hisi_sccl_hha", "home agent"},
		{"uncore_upi uncore_qpi", "link between sockets"},
		{"uncore_iio uncore_irp uncore_m2pcie", "I/O traffic"},
		{"uncore_iio_free_running", "I/O traffic, free-running counters"},
		{"uncore_m2m uncore_m3upi amd_df", "on-chip interconnect"},
		{"uncore_pcu", "power control unit"},
	} {
		if strings.Contains(" "+known.units+" ", " "+unit+" ") {
			return known.words
		}
	}
	switch kind {
	case KindCore:
		return "cores"
	case KindUncore:
		return "uncore unit " + strings.TrimPrefix(unit, "uncore_")
	}
	return "the kernel's " + unit + " driver"
}

// builtinEvents describes the events that need no sysfs, under their usual names.
func builtinEvents() []EventInfo {
	hardware := [len(hardwareNames)]string{
		"Core clock cycles", "Instructions retired", "Accesses to a cache, usually the last level",
		"Misses of a cache, usually the last level", "Branches retired", "Branches mispredicted", "Bus cycles",
		"Cycles in which the front end stalled", "Cycles in which the back end stalled",
		"Cycles at a constant reference rate",
	}
	software := [len(softwareNames)]string{
		"Nanoseconds by the CPU's timer", "Nanoseconds that the task ran", "Page faults", "Context switches",
		"Moves to another CPU", "Page faults served without I/O", "Page faults that needed I/O",
		"Unaligned accesses that the kernel fixed", "Instructions that the kernel emulated",
		"A placeholder that counts nothing", "Output of BPF programs", "Switches to a task of another cgroup",
	}
	var events []EventInfo
	for _, name := range builtinNames() {
		switch a, _ := builtin(name); {
		case a.Type == typeCache:
			events = append(events, EventInfo{Name: name, Description: "Generic cache event: " + strings.ReplaceAll(name, "-", " ")})
		case a.Type == typeHardware && strings.Fields(hardwareNames[a.Config])[0] == name:
			events = append(events, EventInfo{Name: name, Description: hardware[a.Config]})
		case a.Type == typeSoftware && strings.Fields(softwareNames[a.Config])[0] == name:
			events = append(events, EventInfo{Name: name, Description: software[a.Config]})
		}
	}
	return events
}
