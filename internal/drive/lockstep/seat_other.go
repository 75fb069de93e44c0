//go:build !linux

package lockstep

// A seat would tie a thread to a processor, which only Linux allows.
type seat struct{}

func (*seat) take(int64) {}

func (*seat) leave() {}
