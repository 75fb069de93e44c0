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
