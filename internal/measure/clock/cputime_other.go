//go:build !linux && !darwin && !freebsd && !windows

package clock

const haveCPUTime = false

var processTime, threadTime func() int64
