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

// cache is the same on every machine, so that their counts agree: the bytes, ways and
// line size of each level.
var cache = []string{"--I1=32768,8,64", "--D1=32768,8,64", "--LL=8388608,16,64"}

// Events are names of events that can be simulated.
type Events []string

// generic returns an event's name if it can be simulated. All is user space there.
func generic(event string) (string, bool) {
	for name := range sums {
		if strings.EqualFold(name, strings.TrimSuffix(event, ":u")) {
			return name, true
		}
	}
	return "", false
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
		name, ok := generic(item)
		lacking := slices.ContainsFunc(omitted, func(o result.Omission) bool { return Events{name}.Has(o.Event) })
		if ok && !slices.Contains(events, name) && (m == Simulated || m == Auto && lacking) {
			events = append(events, name)
		}
	}
	return events
}

// Has reports whether an event, however it is spelled, is among them.
func (e Events) Has(event string) bool {
	name, ok := generic(event)
	return ok && slices.Contains(e, name)
}

// options returns those that make callgrind count the events.
func (e Events) options() (options []string) {
	needs := func(letters string) bool {
		return slices.ContainsFunc(e, func(name string) bool { return strings.ContainsAny(sums[name], letters) })
	}
	if needs("D1L") {
		options = append([]string{"--cache-sim=yes"}, cache...)
	}
	if needs("B") {
		options = append(options, "--branch-sim=yes")
	}
	return options
}
