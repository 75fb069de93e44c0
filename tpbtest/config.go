package tpbtest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/params"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// An Option adjusts how one benchmark is measured. Where a flag says otherwise,
// the flag wins.
type Option interface {
	apply(*config)
}

type optionFunc func(*config)

func (f optionFunc) apply(c *config) { f(c) }

// Events counts the events and metric sets of list, in the syntax of
// -tpb.events, beside those that the flag or its default names.
// -tpb.events=none turns these off too.
func Events(list string) Option {
	return optionFunc(func(c *config) { c.ownEvents = append(c.ownEvents, list) })
}

// ThreadScope counts only the body's goroutine, which is locked to its thread
// for the loop. It gives exact counts and cheap pauses to code that stays on
// one goroutine, and slows code that hands work to others.
func ThreadScope() Option {
	return optionFunc(func(c *config) { c.scope = threadScope })
}

// Batch times n operations at once, and one of them by itself for the
// quantiles. With 1 every operation is timed, at the price of two readings of
// the clock around each. [RunParallel] takes a larger batch where those would
// lower the throughput.
func Batch(n int) Option {
	return optionFunc(func(c *config) { c.batch = n })
}

// Timer measures with a clock of your own, such as a device's. now returns the time since
// any fixed moment, and must never go back. It is called around each batch and pause, in
// a parallel benchmark by several goroutines at once, and some thousand times before
// the loop, to find what a call costs. The record has the name, and results of different
// timers are never compared unremarked. -benchtime still bounds the elapsed time.
func Timer(name string, now func() time.Duration) Option {
	return optionFunc(func(c *config) {
		c.timer = clock.Own(name)
		c.ownTimer = now
	})
}

// Describe says what the benchmark does, for -tpb.list and the record.
func Describe(description string) Option {
	return optionFunc(func(c *config) { c.description = description })
}

// config is how to measure one benchmark.
type config struct {
	scope     scope
	timer     clock.Kind
	ownTimer  func() time.Duration // what to read, if timer is the benchmark's own
	quantiles []quantile
	batch     int   // 0 to choose one
	cpus      []int // nil for no pinning
	list      bool
	strict    bool

	description string
	params      []*params.Decl
	outputs     []*result.Output

	counters simulate.Mode
	// events is the flag's list, and ownEvents has the benchmark's.
	events     string
	ownEvents  []string
	machine    *pmu.Machine
	groups     meter.List
	unresolved []result.Omission
	// optional holds the events that nobody asked for by name, and that get
	// one short remark at most.
	optional []string
}

type scope string

const (
	processScope scope = "process"
	threadScope  scope = "thread"
)

// maxBatch keeps sums of batch sizes far from overflow.
const maxBatch = 1 << 30

func configure(options []Option) (config, error) {
	c := config{
		counters:  simulate.Auto,
		scope:     processScope,
		timer:     clock.Monotonic,
		quantiles: []quantile{{"p50", 0.5}, {"p99", 0.99}},
	}
	for _, o := range options {
		o.apply(&c)
	}
	if c.batch < 0 || c.batch > maxBatch {
		return c, fmt.Errorf("tpbtest.Batch(%d): a batch has from 1 to %d operations", c.batch, maxBatch)
	}
	if c.timer.IsOwn() && c.ownTimer == nil {
		return c, errors.New("tpbtest.Timer needs a function that reads the clock")
	}
	// The flags do not depend on each other, so all are read, and the first error is told.
	errs := []error{
		parse(scopeFlag, &c.scope, parseScope),
		parse(countersFlag, &c.counters, simulate.ParseMode),
		parse(timerFlag, &c.timer, clock.Parse),
		parse(quantilesFlag, &c.quantiles, parseQuantiles),
		parse(batchFlag, &c.batch, parseBatch),
		parse(cpuFlag, &c.cpus, process.ParseCPUs),
		parse(listFlag, &c.list, parseBool),
		parse(strictFlag, &c.strict, parseBool),
		parse(labelFlag, new(string), func(label string) (string, error) { return label, store.CheckLabel(label) }),
		parse(catalogFlag, &c.machine, meter.Host),
		parse(eventsFlag, &c.events, func(list string) (string, error) {
			_, err := pmu.Split(list)
			return list, err
		}),
	}
	c.machine = cmp.Or(c.machine, pmu.Host())
	if err := cmp.Or(errs...); err != nil || meter.IsNone(c.events) {
		return c, err
	}
	return c, c.resolve(c.events)
}

// resolve turns the flag's events, or the default ones, and the benchmark's own
// into groups.
func (c *config) resolve(events string) error {
	if events == "" {
		events = meter.DefaultEvents
		if !c.strict || len(c.ownEvents) > 0 || c.counters == simulate.Simulated {
			own := strings.FieldsFunc(strings.Join(c.ownEvents, ","),
				func(r rune) bool { return strings.ContainsRune(",{} ", r) })
			c.optional = slices.DeleteFunc(strings.Split(events, ","),
				func(e string) bool { return slices.Contains(own, e) })
		}
	}
	var err error
	c.groups, c.unresolved, err = meter.Parse(c.machine, append([]string{events}, c.ownEvents...)...)
	return err
}

func parseScope(text string) (scope, error) {
	if s := scope(text); s == processScope || s == threadScope {
		return s, nil
	}
	return "", fmt.Errorf("there is no scope %q: choose process or thread", text)
}

func parseBatch(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > maxBatch {
		return 0, fmt.Errorf("%q is not a number of operations from 1 to %d, or 0 to have one chosen", text, maxBatch)
	}
	return n, nil
}

func parseBool(text string) (bool, error) {
	v, err := strconv.ParseBool(text)
	if err != nil {
		return false, fmt.Errorf("%q is neither true nor false", text)
	}
	return v, nil
}
