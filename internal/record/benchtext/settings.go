package benchtext

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/result"
)

var (
	settingLine = regexp.MustCompile(`^(\p{Ll}[^\s\p{Lu}\pC\x{fffd}:"'=(\[]*):(?:[ \t]|$)`)
	version     = regexp.MustCompile(`^(?:go ?|version |devel )*\d[^:]*$|^(?:go ?|version |devel )+\d`)
)

// isMessage reports whether "key: value" is a message of a tool.
func isMessage(key, value string) bool {
	switch key {
	case "panic", "signal", "goroutine", "coverage", "testing",
		"warning", "warn", "error", "fatal", "tpbtest", "tpbstat":
		return true
	case "go", "runtime", "fuzz", "make", "ld", "bash", "sh", "http":
		// These also make good keys, as in "runtime: runc". The tools write sentences.
		return strings.ContainsAny(value, blanks) && !version.MatchString(value)
	}
	return strings.HasSuffix(key, ".go")
}

func isHeader(key string) bool {
	return key == result.KeyOS || key == result.KeyArch || key == result.KeyPackage || key == result.KeyCPU
}

// setting takes a "key: value" line, and reports whether text was one.
func (s *stream) setting(text []byte, m margin) bool {
	colon := bytes.IndexByte(text, ':')
	if colon < 0 || !settingLine.Match(text[:min(colon+2, len(text))]) {
		return false
	}
	key := string(text[:colon])
	value := string(bytes.Trim(text[colon+1:], blanks))
	switch {
	case key == result.KeyOS:
		s.header(m)
	case isMessage(key, value), strings.Contains(value, namePrefix) && measurement.MatchString(value):
		return false
	case !s.ownsMargin(m) && (s.settled || !isHeader(key)):
		return false
	case s.dumping, s.open.kind == started, s.open.kind == announced:
		return false // the benchmark printed it
	case key == result.KeyPackage:
		s.running = s.running && value == s.config.Get(key)
		s.freshPkg = true
	case key == result.KeyCPU:
		s.freshCPU = true
	}
	if s.running && !isHeader(key) && len(s.strays) < maxSettings {
		s.strays = append(s.strays, result.Setting{Key: key, Value: s.config.Get(key)})
	}
	s.set(key, value)
	return true
}

// dropStrays undoes the settings that a process which has ended made between its results.
func (s *stream) dropStrays() {
	for _, old := range slices.Backward(s.strays[:s.straysUsed]) {
		s.set(old.Key, old.Value)
	}
}

// header begins a new process, which inherits no package or CPU.
func (s *stream) header(m margin) {
	if s.running {
		s.end()
	}
	s.finish()
	if !s.freshPkg || s.headed {
		s.set(result.KeyPackage, "")
	}
	if !s.freshCPU || s.headed {
		s.set(result.KeyCPU, "")
	}
	s.margin = m
	s.settled = true
	s.crashed = false
	s.headed = true
}

func (s *stream) set(key, value string) {
	if s.config.Get(key) == value {
		return
	}
	if len(s.config) >= maxSettings && s.config.Get(key) == "" && !isHeader(key) {
		if !s.in.overfull {
			s.problem("there are too many different keys of settings, so new ones are left out from here on")
		}
		s.in.overfull = true
		return
	}
	s.config = s.config.With(key, value)
}

// maxSettings bounds the cost of a log whose lines all look like settings.
const maxSettings = 1000

// unitLine takes a line such as "Unit B/s better=higher", and reports whether
// text was one. The sink gets all that is known of the unit so far.
func (in *reader) unitLine(text []byte) bool {
	if word, _ := cutField(text); string(word) != "Unit" {
		return false
	}
	fields := strings.Fields(string(text))
	if len(fields) < 3 || !strings.Contains(fields[2], "=") {
		return false
	}
	old := in.units[fields[1]]
	old.Unit = fields[1]
	info := old
	for _, field := range fields[2:] {
		switch key, _, paired := strings.Cut(field, "="); {
		case field == fractionsKept:
			info.Fractions = true
		case paired && key != "better" && key != "assume":
		case !in.admit(info.Unit, key, field):
			in.report(in.number, excerpt(field)+
				" is left out: it is unknown, or contradicts an earlier Unit line for "+excerpt(info.Unit), false)
		case field == "better=lower":
			info.Better = result.Lower
		case field == "better=higher":
			info.Better = result.Higher
		case field == "assume=exact":
			info.Exact = true
		}
	}
	if info != old {
		in.units[info.Unit] = info
		in.fractions = in.units[result.UnitAllocs].Fractions
		in.sink.Unit(info)
	}
	return true
}

// fractionsKept is said of allocs/op where allocations are not rounded down.
const fractionsKept = "fractions=kept"

// A unitKey is something that may be said once of a unit, in any of its spellings.
type unitKey struct{ tidyUnit, key string }

// admit reports whether a field of a Unit line is known and agrees with the
// first that had its key.
func (in *reader) admit(unit, key, field string) bool {
	if !slices.Contains([]string{"better=lower", "better=higher", "assume=exact", "assume=nothing"}, field) {
		return false
	}
	_, tidy := benchunit.Tidy(1, unit)
	at := unitKey{tidy, key}
	in.declared[at] = cmp.Or(in.declared[at], field)
	return in.declared[at] == field
}
