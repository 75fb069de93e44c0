package standin

// What /proc/cpuinfo says of some processors.
const (
	AlderLake  = "processor: 0\nvendor_id: GenuineIntel\ncpu family: 6\nmodel: 151\n"
	Skylake    = "processor: 0\nvendor_id: GenuineIntel\ncpu family: 6\nmodel: 85\n"
	NeoverseV1 = "processor: 0\nCPU implementer: 0x41\nCPU variant: 0x1\nCPU part: 0xd40\nCPU revision: 1\n"
	// Guest follows the lines of an x86 under a hypervisor.
	Guest = "flags: fpu hypervisor\n"
)

// The indexes of the core types of [Hybrid].
const (
	PCore = iota
	ECore
)

// Hybrid returns an Intel CPU whose E-cores have no code for L1-dcache-load-misses.
func Hybrid() *Kernel {
	return &Kernel{Cores: []Core{
		{Name: "cpu_core", Type: 4, CPUs: "0", Counters: 8},
		{Name: "cpu_atom", Type: 10, CPUs: "1", Counters: 6, Lacks: []Event{{Cache, 0x10000}}},
	}}
}

// Plain returns a CPU of one core type.
func Plain(counters int) *Kernel {
	return &Kernel{Cores: []Core{{Name: "cpu", Type: 4, CPUs: "0-1", Counters: counters}}}
}
