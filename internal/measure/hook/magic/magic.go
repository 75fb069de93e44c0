//go:build linux && (amd64 || arm64)

// Package magic has the instructions by which a program talks to Valgrind, and asks
// what processor it is on. Package hook copies it into the standard library, with
// package follow.
package magic

// ClientRequest passes a request and its arguments to Valgrind. Without that it does
// nothing.
//
//go:noescape
func ClientRequest(words *[6]uintptr)

// FeatureLeaf returns EBX and ECX of a leaf of CPUID, or zeros where there is none.
func FeatureLeaf(leaf uint32) (ebx, ecx uint32)
