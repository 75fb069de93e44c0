package process

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
)

// FastestCPUs is like AllowedCPUs, but on a hybrid CPU it has only the fastest kind of core among them.
func FastestCPUs() []int { return fastest(AllowedCPUs(), os.DirFS("/sys/devices")) }

func fastest(allowed []int, devices fs.FS) []int {
	read := func(name string) string {
		data, _ := fs.ReadFile(devices, name) // most machines have none of these
		return strings.TrimSpace(string(data))
	}
	// Intel's kinds have a PMU each. Arm's have a capacity.
	performance, _ := ParseCPUs(read("cpu_core/cpus"))
	speeds := map[int]int{}
	best := 0
	for _, cpu := range allowed {
		if performance == nil {
			speeds[cpu], _ = strconv.Atoi(read(fmt.Sprintf("system/cpu/cpu%d/cpu_capacity", cpu)))
		} else if slices.Contains(performance, cpu) {
			speeds[cpu] = 1
		}
		best = max(best, speeds[cpu])
	}
	return slices.DeleteFunc(allowed, func(cpu int) bool { return speeds[cpu] < best })
}
