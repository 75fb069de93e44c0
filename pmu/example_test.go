package pmu_test

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tpbench/tpbench/pmu"
)

// Count what a piece of work costs the whole process.
func Example() {
	groups, err := pmu.Host().Parse("{page-faults,task-clock}")
	if err != nil {
		fmt.Println(err)
		return
	}
	c, err := pmu.Host().Open(pmu.Process(), groups[0])
	if err != nil {
		fmt.Println(err) // the cause and the remedy
		return
	}
	defer func() { _ = c.Close() }()

	counts := make([]pmu.Count, len(groups[0]))
	err = c.Enable()
	text := strings.Repeat("work", 1<<20)
	if err := errors.Join(err, c.Read(counts)); err != nil {
		fmt.Println(err)
		return
	}
	for i, event := range groups[0] {
		if value, state := counts[i].Value(); state != pmu.NotCounted {
			fmt.Printf("%s for %d bytes: %d (%s)\n", event.Name, len(text), value, state)
		}
	}
}

func ExampleMachine_Parse() {
	groups, err := pmu.Host().Parse("{cycles,instrctions,branches}:u")
	for _, event := range groups[0] {
		fmt.Println(event.Name)
	}
	fmt.Println(err)
	// Output:
	// cycles:u
	// branches:u
	// instrctions:u cannot be counted: no event has this name; did you mean instructions?
}

func ExampleCount_Value() {
	// The event had a counter for a quarter of the time.
	count := pmu.Count{Raw: 1000, Enabled: 4 * time.Second, Running: time.Second}
	fmt.Println(count.Value())
	// Output: 4000 scaled
}
