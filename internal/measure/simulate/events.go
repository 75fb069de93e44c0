package simulate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// A Mode says when events are simulated.
type Mode string

// The modes. Auto simulates the events that the user named and that cannot be counted.
const (
	Auto      Mode = "auto"
	Hardware  Mode = "hardware"
	Simulated Mode = "simulated"
)

// ParseMode reads a Mode.
func ParseMode(text string) (Mode, error) {
	if m := Mode(text); m == Auto || m == Hardware || m == Simulated {
		return m, nil
	}
	return "", fmt.Errorf("there are no counters %q: choose auto, hardware or simulated", text)
}

// sums has each generic event that can be simulated, as a sum of callgrind's.
var sums = map[string]string{
	"instructions":           "Ir",
	"branches":               "Bc Bi",
	"branch-instructions":    "Bc Bi",
	"branch-misses":          "Bcm Bim",
	"L1-dcache-loads":        "Dr",
	"L1-dcache-load-misses":  "D1mr",
	"L1-dcache-stores":       "Dw",
	"L1-dcache-store-misses": "D1mw",
	"L1-icache-loads":        "Ir",
	"L1-icache-load-misses":  "I1mr",
	"LLC-loads":              "D1mr",
	"LLC-load-misses":        "DLmr",
	"LLC-stores":             "D1mw",
	"LLC-store-misses":       "DLmw",
	"cache-references":       "I1mr D1mr D1mw",
	"cache-misses":           "ILmr DLmr DLmw",
}

// A rate is a metric of a set, in percent.
type rate struct {
	set, misses, accesses string
}

// rates has the metrics of the sets that can be simulated, by the units that a PMU's have.
var rates = map[string]rate{
	"cache-miss-%":     {"cache", "cache-misses", "cache-references"},
	"L1-dcache-miss-%": {"cache", "L1-dcache-load-misses", "L1-dcache-loads"},
	"branch-miss-%":    {"branch", "branch-misses", "branches"},
}

// The bytes in the first and the last cache. They are the same on every machine, so that
// their counts agree.
const (
	firstCache = 32 << 10
	lastCache  = 8 << 20
)

// Events are names of events and rates that can be simulated.
type Events []string

// resolve returns what is simulated for an event, a set or a rate, or nil if it cannot
// be. All is user space there.
func resolve(item string) (events Events) {
	item = strings.Replace(item, ":u-%", "-%", 1)
	item = strings.TrimSuffix(item, ":u")
	for name := range sums {
		if strings.EqualFold(name, item) {
			return Events{name}
		}
	}
	for name, r := range rates {
		if item == name || item == r.set {
			events = append(events, name)
		}
	}
	slices.Sort(events)
	return events
}

// Named returns the user's list of events. To ask for a simulation and name none is to
// name instructions.
func (m Mode) Named(list string) string {
	if strings.TrimSpace(list) == "" && m == Simulated {
		return "instructions"
	}
	return list
}

// Choose returns what to simulate, of a list as -tpb.events takes it, given the events
// that could not be counted.
func (m Mode) Choose(list string, omitted []result.Omission) (events Events) {
	for item := range strings.FieldsFuncSeq(list, func(r rune) bool { return strings.ContainsRune(",{} ", r) }) {
		for _, name := range resolve(item) {
			lacking := slices.ContainsFunc(omitted, func(o result.Omission) bool {
				return slices.Contains(resolve(o.Event), name)
			})
			if !slices.Contains(events, name) && (m == Simulated || m == Auto && lacking) {
				events = append(events, name)
			}
		}
	}
	return events
}

// Has reports whether an event or a whole set, however it is spelled, is among them.
func (e Events) Has(event string) bool {
	names := resolve(event)
	return names != nil && !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(e, name) })
}

// use reports whether the events are made of any of these columns of callgrind's.
func (e Events) use(columns ...string) bool {
	for _, name := range e {
		r := rates[name]
		for column := range strings.FieldsSeq(sums[name] + " " + sums[r.misses] + " " + sums[r.accesses]) {
			if slices.Contains(columns, column) {
				return true
			}
		}
	}
	return false
}

func (e Events) needCaches() bool {
	return e.use("Dr", "Dw", "I1mr", "D1mr", "D1mw", "ILmr", "DLmr", "DLmw")
}

// options returns those that make callgrind count the events.
func (e Events) options() (options []string) {
	if e.needCaches() {
		// Each cache has its bytes, its ways and the bytes of a line.
		options = append(options, "--cache-sim=yes", fmt.Sprintf("--I1=%d,8,64", firstCache),
			fmt.Sprintf("--D1=%d,8,64", firstCache), fmt.Sprintf("--LL=%d,16,64", lastCache))
	}
	if e.use("Bc", "Bi", "Bcm", "Bim") {
		options = append(options, "--branch-sim=yes")
	}
	return options
}
