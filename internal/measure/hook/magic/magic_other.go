//go:build !linux || !(amd64 || arm64)

package magic

// ClientRequest does nothing.
func ClientRequest(*[6]uintptr) {}

// FeatureLeaf returns zeros.
func FeatureLeaf(uint32) (ebx, ecx uint32) { return 0, 0 }
