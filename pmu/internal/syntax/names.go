package syntax

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// Each table is indexed by the kernel's number. An entry lists perf's
// spellings, the usual one first.
var (
	hardwareNames = [...]string{
		"cycles cpu-cycles", "instructions", "cache-references", "cache-misses",
		"branches branch-instructions", "branch-misses", "bus-cycles",
		"stalled-cycles-frontend idle-cycles-frontend", "stalled-cycles-backend idle-cycles-backend",
		"ref-cycles",
	}
	softwareNames = [...]string{
		"cpu-clock", "task-clock", "page-faults faults", "context-switches cs",
		"cpu-migrations migrations", "minor-faults", "major-faults", "alignment-faults",
		"emulation-faults", "dummy", "bpf-output", "cgroup-switches",
	}
	cacheNames = [...]string{
		"L1-dcache l1-d l1d L1-data", "L1-icache l1-i l1i L1-instruction", "LLC L2",
		"dTLB d-tlb Data-TLB", "iTLB i-tlb Instruction-TLB", "branch bpu btb bpc", "node",
	}
	cacheOps = [...]string{
		"load loads read", "store stores write", "prefetch prefetches speculative-read speculative-load",
	}
	cacheResults = [...]string{"refs Reference ops access", "misses miss"}
)

// Builtin encodes the names that need no sysfs: generic, software, cache and
// raw events. The PMU is left empty.
func Builtin(name string) (perf.Attr, bool) {
	if n, rest := cutWord(hardwareNames[:], name); n >= 0 && rest == "" {
		return perf.Attr{Type: perf.TypeHardware, Config: uint64(n)}, true
	}
	if n, rest := cutWord(softwareNames[:], name); n >= 0 && rest == "" {
		return perf.Attr{Type: perf.TypeSoftware, Config: uint64(n)}, true
	}
	if config, ok := cacheConfig(name); ok {
		return perf.Attr{Type: perf.TypeCache, Config: config}, true
	}
	code, isRaw := strings.CutPrefix(name, "r")
	config, err := strconv.ParseUint(code, 16, 64)
	return perf.Attr{Type: perf.TypeRaw, Config: config}, isRaw && err == nil
}

// cutWord finds the entry of table that s is, or begins with before a hyphen.
// It returns its index and what follows the hyphen, or -1 and s.
func cutWord(table []string, s string) (int, string) {
	for n, spellings := range table {
		for word := range strings.FieldsSeq(spellings) {
			if s == word {
				return n, ""
			}
			if rest, ok := strings.CutPrefix(s, word+"-"); ok && rest != "" {
				return n, rest
			}
		}
	}
	return -1, s
}

// cacheConfig encodes CACHE[-OPERATION][-RESULT]. The default is every load.
func cacheConfig(name string) (uint64, bool) {
	cache, rest := cutWord(cacheNames[:], name)
	op, rest := cutWord(cacheOps[:], rest)
	result, rest := cutWord(cacheResults[:], rest)
	if op < 0 {
		op, rest = cutWord(cacheOps[:], rest)
	}
	op = max(op, 0)
	result = max(result, 0)
	return uint64(cache | op<<8 | result<<16), cache >= 0 && rest == "" && cacheHasOp(cache, op)
}

// cacheHasOp rules out stores to the caches of instructions, and prefetches
// into the instruction TLB and the branch predictor.
func cacheHasOp(cache, op int) bool {
	const icache, itlb, branch = 1, 4, 5
	const load, store = 0, 1
	switch cache {
	case icache:
		return op != store
	case itlb, branch:
		return op == load
	}
	return true
}

// BuiltinNames lists the generic and software events, and the usual spelling of
// each cache event.
func BuiltinNames() []string {
	names := strings.Fields(strings.Join(slices.Concat(hardwareNames[:], softwareNames[:]), " "))
	for cache, spellings := range cacheNames {
		prefix := strings.Fields(spellings)[0] + "-"
		for op, spellings := range cacheOps {
			words := strings.Fields(spellings)
			if cacheHasOp(cache, op) {
				names = append(names, prefix+words[1], prefix+words[0]+"-misses")
			}
		}
	}
	return names
}

// A Described is an event's name, with what it counts.
type Described struct{ Name, Description string }

// BuiltinEvents describes the events that need no sysfs, under their usual names.
func BuiltinEvents() []Described {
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
	var events []Described
	for _, name := range BuiltinNames() {
		switch a, _ := Builtin(name); {
		case a.Type == perf.TypeCache:
			events = append(events,
				Described{Name: name, Description: "Generic cache event: " + strings.ReplaceAll(name, "-", " ")})
		case a.Type == perf.TypeHardware && strings.Fields(hardwareNames[a.Config])[0] == name:
			events = append(events, Described{Name: name, Description: hardware[a.Config]})
		case a.Type == perf.TypeSoftware && strings.Fields(softwareNames[a.Config])[0] == name:
			events = append(events, Described{Name: name, Description: software[a.Config]})
		}
	}
	return events
}
