package vec

import (
	"fmt"
	"os"
	"path/filepath"
)

// usualCache stands in for the size of a last cache that is not known.
const usualCache = 32 << 20

// LastCache returns the bytes in the largest cache. Only Linux tells, and elsewhere it is a guess.
func LastCache() int {
	files, _ := filepath.Glob("/sys/devices/system/cpu/cpu0/cache/index*/size") // the pattern is sound
	largest := 0
	for _, file := range files {
		var kib int
		if data, err := os.ReadFile(file); err == nil {
			if _, err := fmt.Sscanf(string(data), "%dK", &kib); err == nil {
				largest = max(largest, kib<<10)
			}
		}
	}
	if largest == 0 {
		return usualCache
	}
	return largest
}
