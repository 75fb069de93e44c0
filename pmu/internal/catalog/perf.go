package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"math/bits"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// perfList stands for the file of the entries that come from perf.
const perfList = "perf list"

// perfTimeout bounds the wait for an installed perf's list.
const perfTimeout = 10 * time.Second

// openPerf takes the events that an installed perf knows for this machine. The
// catalog is empty if there is no perf, or if it fails.
func openPerf() *catalog {
	ctx, cancel := context.WithTimeout(context.Background(), perfTimeout)
	defer cancel()
	list := func(format string) string {
		cmd := exec.CommandContext(ctx, "perf", "list", format, "pmu")
		cmd.WaitDelay = time.Second
		out, err := cmd.Output()
		if err != nil {
			return ""
		}
		return string(out)
	}
	index := indexPerf(parsePerfJSON(list("--json")))
	if len(index.names) == 0 { // before perf 6.2
		index = indexPerf(parsePerfDetails(list("--details")))
	}
	if len(index.names) == 0 {
		return &catalog{}
	}
	f := &catalogFile{name: perfList, index: func() fileIndex { return index }, mayTruncate: !hasWideValue(index)}
	return &catalog{tiers: [][]*catalogFile{{f}}}
}

// hasWideValue reports whether any encoding has a value of over 32 bits. Older
// versions of perf, such as 6.1, print only the low 32 bits of each.
func hasWideValue(index fileIndex) bool {
	wide := regexp.MustCompile(`=0x[1-9a-fA-F][[:xdigit:]]{8}`)
	for _, texts := range index.texts {
		if slices.ContainsFunc(texts, wide.MatchString) {
			return true
		}
	}
	return false
}

// A perfEvent is an element of perf list --json.
type perfEvent struct{ EventName, BriefDescription, Encoding, ScaleUnit string }

func parsePerfJSON(text string) []perfEvent {
	var events []perfEvent
	index := indexEntries(text)
	for _, name := range index.names {
		for _, text := range index.texts[LowerASCII(name)] {
			var e perfEvent
			if json.Unmarshal([]byte(text), &e) == nil {
				events = append(events, e)
			}
		}
	}
	return events
}

// parsePerfDetails reads perf list --details: a name indented by two spaces, and
// further in a description in brackets and then the encoding.
func parsePerfDetails(text string) []perfEvent {
	var events []perfEvent
	var name string
	var description []string
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		switch {
		case len(words) == 0:
		case !strings.HasPrefix(line, "   "):
			name = words[0]
			description = nil
		case len(words) == 1 && strings.HasSuffix(words[0], "/") && strings.Contains(words[0], "="):
			brief := strings.Trim(strings.Join(description, " "), "[]")
			events = append(events, perfEvent{EventName: name, BriefDescription: brief, Encoding: words[0]})
		default:
			description = append(description, words...)
		}
	}
	return events
}

// indexPerf keeps the vendor's events. Those with a slash are from sysfs.
func indexPerf(events []perfEvent) fileIndex {
	index := fileIndex{texts: map[string][]string{}}
	for _, e := range events {
		if text, err := json.Marshal(e); err == nil && e.Encoding != "" && !strings.Contains(e.EventName, "/") {
			index.add(e.EventName, string(text))
		}
	}
	return index
}

// perfUnit returns the unit of an entry from perf, which shows only one box.
func (e Entry) perfUnit() string {
	pmu, _, _ := strings.Cut(e.fields["Encoding"], "/")
	name := LowerASCII(e.Name)
	if _, oneController := numberAfter(name, "unc_mc"); oneController || strings.HasPrefix(name, "unc_clock.") {
		return pmu
	}
	if pmu == "default_core" || pmu == "" {
		return "cpu"
	}
	return sysfs.UnitOf(pmu)
}

// perfTerms returns an encoding's terms, less the period for sampling, which some
// versions call (null).
func (e Entry) perfTerms(d *sysfs.Device) ([]syntax.Term, error) {
	_, text, _ := strings.Cut(strings.TrimSuffix(e.fields["Encoding"], "/"), "/")
	terms, err := termsOf(text)
	// A wide umask whose low bits are 0 may be missing altogether.
	for _, t := range append(slices.Clip(terms), syntax.Term{Key: "umask"}) {
		f, _ := d.Field(t.Key)
		if e.file.mayTruncate && (sysfs.ConfigWord(t.Key) >= 0 || bits.OnesCount64(f.Mask) > 32) {
			return nil, fmt.Errorf("this perf may print only the low 32 bits of %s", fault.Printable(t.Key))
		}
	}
	return slices.DeleteFunc(terms, func(t syntax.Term) bool { return t.Key == "period" || t.Key == "(null)" }), err
}
