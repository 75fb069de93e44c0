package process

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxCPUs is the size of the kernel's default mask.
const maxCPUs = 1024

// ParseCPUs reads a list of processors in the kernel's spelling, such as "0-3,8".
func ParseCPUs(list string) ([]int, error) {
	var cpus []int
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(item), "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.Atoi(from)
		last, err2 := strconv.Atoi(to)
		if err1 != nil || err2 != nil || first < 0 || last < first || last >= maxCPUs {
			return nil, fmt.Errorf("%q is not a list of CPUs below %d, such as 2 or 0-3,8", list, maxCPUs)
		}
		for cpu := first; cpu <= last; cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	slices.Sort(cpus)
	return slices.Compact(cpus), nil
}
