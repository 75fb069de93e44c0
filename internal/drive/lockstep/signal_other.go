//go:build !unix

package lockstep

// Supported reports whether this system can stop and resume a process.
const Supported = false

func keepFromChildren(...int) {}

func resume(int) {}

func stopSelf() {}

func awaitStop(int) (ended bool, exit Exit) { return true, Exit{} }
