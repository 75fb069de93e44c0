package pmu_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/tpbench/tpbench/pmu"
)

// Find the functions that touch new pages.
func ExampleMachine_OpenSampler() {
	groups, err := pmu.Host().Parse("page-faults:u")
	if err != nil {
		fmt.Println(err)
		return
	}
	s, err := pmu.Host().OpenSampler(pmu.Process(), groups[0][0], pmu.SampleOptions{Period: 1})
	if err != nil {
		fmt.Println(err) // the cause and the remedy
		return
	}

	started := s.Enable()
	text := strings.Repeat("work", 1<<20)
	stopped := s.Disable()

	faults := map[string]uint64{}
	drained := s.Drain(func(sample *pmu.Sample) {
		faults[runtime.FuncForPC(uintptr(sample.IP)).Name()] += sample.Period
	})
	if err := errors.Join(started, stopped, drained, s.Close()); err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(len(text), "bytes:", faults, "lost:", s.Losses().Lost)
}
