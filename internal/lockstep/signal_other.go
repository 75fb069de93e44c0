//go:build !unix

package lockstep

import "errors"

// Supported reports whether this system can stop and resume a process.
const Supported = false

func keepFromChildren(...int) {}

func resume(int) {}

func stopSelf() {}

func awaitStop(int) (ended bool, exit error) { return true, errors.ErrUnsupported }
