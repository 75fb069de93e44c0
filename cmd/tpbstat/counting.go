package main

import (
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/substitute"
)

// countingFlags say what the commands count that have benchmarks take turns.
type countingFlags struct {
	events   string
	counters simulate.Mode
}

func (f *countingFlags) define(flags *flag.FlagSet) {
	flags.StringVar(&f.events, "events", os.Getenv("TPB_EVENTS"), "count these `events` beside the time")
	countersFlag(flags, &f.counters)
}

// environment returns what a benchmark that uses tpbtest needs to take part.
func (f *countingFlags) environment() []string {
	return []string{
		"TPB_DB=off", "TPB_PROFILE=", "TPB_EVENTS=" + f.events,
		"TPB_COUNTERS=" + string(simulate.Hardware), substitute.ModeVariable + "=" + string(f.counters),
	}
}

// choose returns what to count in plain benchmarks, and the substitutes. limited are the metrics that limits name.
func (f *countingFlags) choose(limited []string) (events meter.Request, _ substitute.Choice, err error) {
	if strings.TrimSpace(f.events) != "" {
		if events, err = meter.ParseRequest(f.events); err != nil {
			return events, substitute.Choice{}, fmt.Errorf("-events: %w", err)
		}
	}
	return events, substitute.Choose(substitute.Request{
		Mode: f.counters, Events: f.events, Limited: limited, Uncountable: events.Uncountable(),
	}), nil
}
