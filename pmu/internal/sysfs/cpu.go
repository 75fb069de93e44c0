package sysfs

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// A CPU is the identity of a processor. An x86 has the first four fields, and
// an Arm the last.
type CPU struct {
	Vendor                  string // such as GenuineIntel or AuthenticAMD
	Family, Model, Stepping int
	MIDR                    uint64 // with its variant and revision
}

// String spells the identity as the vendors' mapfiles do: GenuineIntel-6-8F-8,
// or 0x00000000410fd0c1.
func (c CPU) String() string {
	if c.MIDR != 0 {
		return fmt.Sprintf("0x%016x", c.MIDR)
	}
	return fmt.Sprintf("%s-%d-%X-%X", c.Vendor, c.Family, c.Model, c.Stepping)
}

// CPU identifies the machine's first processor. The error wraps
// ErrNotSupported unless that is an x86 or an Arm under Linux.
func (t *Tree) CPU() (CPU, error) {
	if cpu, ok := t.identify(-1); ok {
		return cpu, nil
	}
	return CPU{}, fault.New(fault.ErrNotSupported, "/proc/cpuinfo describes neither an x86 nor an Arm CPU").Err
}

// identify returns the identity of processor n, or of the first if n is -1.
func (t *Tree) identify(n int) (CPU, bool) {
	info := t.Processor(n)
	complete := true
	number := func(key string) uint64 {
		value, ok := syntax.ParseNumber(info[key])
		complete = complete && ok
		return value
	}
	if vendor := info["vendor_id"]; vendor != "" {
		stepping, _ := syntax.ParseNumber(info["stepping"]) // some hypervisors say "unknown"
		cpu := CPU{
			Vendor:   vendor,
			Family:   int(number("cpu family")),
			Model:    int(number("model")),
			Stepping: int(stepping),
		}
		return cpu, complete
	}
	file := fmt.Sprintf("sys/devices/system/cpu/cpu%d/regs/identification/midr_el1", max(n, 0))
	if midr, _ := syntax.ParseNumber(ReadText(t.Root, file)); midr != 0 {
		return CPU{MIDR: midr}, true
	}
	const architecture = 0xf // on every core since Armv7
	midr := number("CPU implementer")<<24 | number("CPU variant")<<20 | architecture<<16 |
		number("CPU part")<<4 | number("CPU revision")
	return CPU{MIDR: midr}, complete
}

// Processor returns the fields that /proc/cpuinfo has for processor n, or for
// the first if n is -1.
func (t *Tree) Processor(n int) map[string]string {
	info := map[string]string{}
	var inside bool
	for line := range strings.Lines(t.cpuinfo()) {
		key, value, _ := strings.Cut(line, ":")
		key = strings.TrimSpace(key)
		value = strings.TrimSpace(value)
		if key == "processor" {
			if inside {
				break
			}
			inside = n < 0 || value == strconv.Itoa(n)
		}
		if inside || n < 0 {
			info[key] = value
		}
	}
	return info
}

// CPUOf identifies the cores that a core PMU serves.
func (t *Tree) CPUOf(d *Device) (CPU, bool) {
	list, _, _ := strings.Cut(strings.ReplaceAll(d.Read("cpus"), "-", ","), ",")
	if first, err := strconv.Atoi(list); err == nil {
		if cpu, ok := t.identify(first); ok {
			return cpu, true
		}
	}
	return t.identify(-1)
}

// HasFlag reports whether /proc/cpuinfo lists a feature of an x86.
func (t *Tree) HasFlag(flag string) bool {
	return slices.Contains(strings.Fields(t.Processor(-1)["flags"]), flag)
}

// MIDRRevision masks the variant and the revision of a MIDR.
const MIDRRevision = 0xf0000f
