//go:build !linux || !(amd64 || arm64)

package kernel

// thisCPU is empty: on this architecture every read is a system call.
var thisCPU registers
