// Package warnings finds what makes a measurement doubtful. Each warning is a
// sentence with the cause and the remedy.
package warnings

import (
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/stat"
)

// Build returns the warnings about how a program was built.
func Build(b result.Build) result.Diagnostics {
	var warnings result.Diagnostics
	for _, checker := range []result.Build{result.Race, result.MSan, result.ASan} {
		if b.Has(checker) {
			warnings.Add(result.Warning,
				"built with "+string(checker)+", which slows every memory access; measure without it")
		}
	}
	if b.Has(result.Unoptimised) {
		warnings.Add(result.Warning, "built with -gcflags that turn optimisation off; measure without them")
	}
	if b.Has(result.Covered) {
		warnings.Add(result.Warning, "built for coverage, which adds a counter to every branch; measure without -cover")
	}
	return warnings
}

// Scaling returns a warning if one of the processors changes its speed with the
// load. root is the file system's.
func Scaling(root fs.FS, cpus []int) result.Diagnostics {
	for _, cpu := range cpus {
		read := func(name string) string {
			data, _ := fs.ReadFile(root, fmt.Sprintf("sys/devices/system/cpu/cpu%d/cpufreq/scaling_%s", cpu, name))
			return strings.TrimSpace(string(data))
		}
		governor := read("governor")
		if governor == "" {
			return nil // as in a virtual machine
		}
		fixed := read("min_freq") != "" && read("min_freq") == read("max_freq")
		if governor != "performance" && !fixed {
			return warning(
				fmt.Sprintf("frequency scaling is on (the %s governor), so the CPU's speed follows the load; "+
					"try `cpupower frequency-set -g performance`", governor))
		}
	}
	return nil
}

// Throttles returns how often this process's cgroups have been stopped for using
// up their quota of CPU time.
func Throttles(root fs.FS) (times int64) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // other systems have none
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 || parts[1] != "" && !slices.Contains(strings.Split(parts[1], ","), "cpu") {
			continue
		}
		// The quota may be an ancestor's, and a container sees its own as the root.
		for dir := path.Clean("/" + parts[2]); ; dir = path.Dir(dir) {
			stats, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", parts[1], dir, "cpu.stat"))
			_, after, _ := strings.Cut(string(stats), "nr_throttled ")
			count, _, _ := strings.Cut(after, "\n")
			n, _ := strconv.ParseInt(count, 10, 64)
			times += n
			if dir == "/" {
				break
			}
		}
	}
	return times
}

// Throttled is the warning about a measurement during which Throttles grew.
const Throttled = "the cgroup used up its CPU quota and was throttled, " +
	"so times include waiting; raise the quota, or lower -cpu"

// Drift returns a warning if a series of times rises or falls from start to end.
func Drift(samples []float64) result.Diagnostics {
	const parts, least, striking = 8, 5, 0.10
	if len(samples) < parts*least {
		return nil
	}
	medians := make([]float64, parts)
	for i := range medians {
		medians[i] = stat.Quantile(samples[i*len(samples)/parts:(i+1)*len(samples)/parts], 0.5)
	}
	change := medians[parts-1]/medians[0] - 1
	// A noisy machine moves in steps, up and down. Drift moves on at nearly each.
	onwards := 0
	for i := 1; i < parts; i++ {
		if step := medians[i] - medians[i-1]; step/(medians[parts-1]-medians[0]) > 0.25/parts {
			onwards++
		}
	}
	if !(math.Abs(change) > striking) || onwards < parts-2 {
		return nil
	}
	// The words hold no figure, so that they are said once for all benchmarks.
	if change > 0 {
		return warning(
			"the time rose by over 10% during the loop, so it depends on -benchtime; look for state that grows")
	}
	return warning("the time fell by over 10% during the loop, so it depends on -benchtime; lengthen k.SetWarmup")
}

func warning(text string) result.Diagnostics {
	return result.Diagnostics{{Severity: result.Warning, Text: text}}
}
