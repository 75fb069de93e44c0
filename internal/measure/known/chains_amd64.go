package known

func multiply(tens int, factor uint64) uint64

func chase(tens int, from *link) *link
