package tpbtest

import (
	"flag"
	"fmt"
	"os"
	"strings"
)

// A setting is a -tpb.NAME flag, which is also the variable TPB_NAME. Its text
// is checked when a benchmark needs it, so that a mistake gets one sentence
// and not the usage of every flag.
type setting struct {
	name    string
	text    string
	given   bool
	boolean bool
	list    bool // giving it again adds to it
}

var (
	eventsFlag = define("events", "count these `events`, in perf's syntax, and sets such as topdown, "+
		"cache, branch and tlb, or none (default cycles,instructions where they can be counted)")
	catalogFlag = define("catalog",
		"take the vendor's event names from this `folder`, laid out as Intel's perfmon or Linux's pmu-events/arch")
	scopeFlag    = define("scope", "count events in this `scope`: process or thread (default process)")
	countersFlag = define("counters", "take counts from this `source`: hardware, simulated (by Valgrind), "+
		"or auto, which simulates or estimates the named events that cannot be counted (default auto)")
	strictFlag = define("strict", "fail a benchmark if an event cannot be counted").asBool()
	timerFlag  = define("timer",
		"measure time with this `clock`: monotonic, tsc, cntvct or cpu (default monotonic)")
	quantilesFlag = define("quantiles",
		"print these `quantiles` of the time, such as min,p50,p99.9,max, or none (default p50,p99)")
	batchFlag = define("batch",
		"time `n` operations at once, and one of them by itself for the quantiles (default as many as take 10 µs)")
	argsFlag = define("args", "set or sweep parameters: "+
		"a `list` such as n=8,size=1KiB..1MiB*2,impl=[a,b], or @file; may be repeated").asList()
	listFlag = define("list", "list the benchmarks with their parameters and outputs, "+
		"and measure nothing").asBool()
	cpuFlag          = define("cpu", "pin the process to these `CPUs`, such as 2 or 0-3,8")
	profileFlag      = define("profile", "write a pprof profile of each benchmark's loop to this `folder`")
	profileEventFlag = define("profileevent",
		"profile by this `event` (default cycles, or cpu-clock where there is no PMU)")
	profileRateFlag = define("profilerate", "take `n` samples a second (default 997)")
	dbFlag          = define("db", "record results in this `folder`, or off (default $TPB_WORKSPACE, else ~/.tpbench)")
	labelFlag       = define("label", "record this run under a `name`")
)

func define(name, usage string) *setting {
	s := &setting{name: name}
	flag.Var(s, "tpb."+name, usage)
	return s
}

func (s *setting) asBool() *setting {
	s.boolean = true
	return s
}

func (s *setting) asList() *setting {
	s.list = true
	return s
}

func (s *setting) String() string { return s.text }

func (s *setting) IsBoolFlag() bool { return s.boolean }

func (s *setting) Set(text string) error {
	if s.list && s.given {
		text = s.text + "," + text
	}
	s.text = text
	s.given = true
	return nil
}

func (s *setting) variable() string { return "TPB_" + strings.ToUpper(s.name) }

// origin names the flag or the variable, whichever is in force.
func (s *setting) origin() string {
	if s.given {
		return "-tpb." + s.name
	}
	return s.variable()
}

// value returns the text of the flag, else of the variable.
func (s *setting) value() string {
	if s.given {
		return strings.TrimSpace(s.text)
	}
	return strings.TrimSpace(os.Getenv(s.variable()))
}

// parse stores the setting's value in dst, unless it has none.
func parse[T any](s *setting, dst *T, read func(string) (T, error)) error {
	text := s.value()
	if text == "" {
		return nil
	}
	value, err := read(text)
	if err == nil {
		*dst = value
		return nil
	}
	return fmt.Errorf("%s: %w", s.origin(), err)
}
