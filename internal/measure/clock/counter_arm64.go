package clock

const counterKind = CNTVCT

// counter reads the virtual counter between barriers.
func counter() int64
