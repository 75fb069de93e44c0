package meter

import "golang.org/x/sys/unix"

func timesBlocked() int64 {
	var use unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &use) // it fails only for bad arguments
	return int64(use.Nvcsw)                    //nolint:unconvert // it has 32 bits on some systems
}
