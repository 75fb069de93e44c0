package clock

const counterKind = TSC

// counter reads the time-stamp counter between fences.
func counter() int64
