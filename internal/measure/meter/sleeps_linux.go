package meter

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

func timesBlocked() int64 {
	var use unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &use) // it fails only for bad arguments
	return int64(use.Nvcsw)                    //nolint:unconvert // it has 32 bits on some systems
}

// sleepsOf reads another process, for which the kernel has a count only by thread.
func sleepsOf(pid int) sleepReading {
	r := sleepReading{at: time.Now()}
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", pid)) // the pattern is sound
	for _, file := range files {
		status, _ := os.ReadFile(file) // a thread that has ended counts for nothing
		_, rest, _ := strings.Cut(string(status), "\nvoluntary_ctxt_switches:")
		number, _, _ := strings.Cut(rest, "\n")
		if times, err := strconv.ParseInt(strings.TrimSpace(number), 10, 64); err == nil {
			r.times += times
			r.threads++
		}
	}
	return r
}
