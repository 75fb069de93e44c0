//go:build !windows

package clock

import _ "unsafe" // for go:linkname

// Wall returns monotonic nanoseconds since an arbitrary moment.
func Wall() int64 { return nanotime() }

// nanotime is the clock behind time.Since, which the runtime keeps linkable.
// Unlike time.Since it needs no origin, and so no work at start-up.
//
//go:linkname nanotime runtime.nanotime
func nanotime() int64
