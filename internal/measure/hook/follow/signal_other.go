//go:build !unix

package follow

// Supported reports whether this system can stop and resume a process.
const Supported = false

func keepFromChildren(...int) {}

func stopSelf() {}
