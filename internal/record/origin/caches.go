package origin

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Caches returns the bytes in each level of the first processor's data caches,
// from the nearest, or nil if they are not known.
func Caches() []int64 {
	folders, _ := filepath.Glob("/sys/devices/system/cpu/cpu0/cache/index*") // the pattern is sound
	var sizes []int64
	for _, folder := range folders {
		kind, _ := os.ReadFile(filepath.Join(folder, "type"))
		size, _ := os.ReadFile(filepath.Join(folder, "size"))
		var kib int64
		_, err := fmt.Sscanf(string(size), "%dK", &kib)
		if err == nil && !strings.HasPrefix(string(kind), "Instruction") {
			sizes = append(sizes, kib<<10)
		}
	}
	if sizes == nil {
		return cachesByCPUID()
	}
	return sizes
}
