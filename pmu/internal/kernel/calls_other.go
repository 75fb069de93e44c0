//go:build !linux

package kernel

// running is nil where nothing is ever opened.
var running Calls
