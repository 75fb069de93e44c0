//go:build !amd64 && !arm64

package pmu

// thisCPU is empty: on this architecture every read is a system call.
var thisCPU registers
