package ring

import (
	"time"

	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Sample is as in package pmu.
type Sample struct {
	Event    string        // the event's name
	Time     time.Duration // on CLOCK_MONOTONIC
	PID, TID int
	Place    sysfs.Place // the CPU with its core, node and socket; Thread is -1
	Command  string      // the thread's name, or empty if it ended before that was known
	Period   uint64      // the number of events that the sample stands for
	Kernel   bool        // it was taken in the kernel
	IP       uint64      // the address of the instruction, in the kernel if Kernel is set
	Stack    []uint64
	Link     uint64
	Raw      []byte
}

// Losses says what is missing from a sampler's samples.
type Losses struct {
	Lost      uint64
	Throttled uint64
}
