package benchtext

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Writer is a result.Sink that writes benchmark text. It holds the results
// of an input until Flush, as text cannot interleave processes.
type Writer struct {
	out     *bufio.Writer
	results []*result.Result
	crashed bool

	declared map[string]bool // by tidy unit and key, which benchfmt lets be set once
	config   result.Config   // as written
	begun    bool
}

// NewWriter returns a Writer that writes to w.
func NewWriter(w io.Writer) *Writer {
	return &Writer{out: bufio.NewWriter(w), declared: map[string]bool{}}
}

// Result implements result.Sink.
func (w *Writer) Result(r *result.Result) {
	if len(r.Metrics) > 0 {
		w.results = append(w.results, r.Clone())
	}
	for _, m := range r.Metrics {
		w.Unit(result.UnitInfo{Unit: m.Unit, Better: m.Better, Fractions: m.Grain > 0 && m.Unit == result.UnitAllocs})
	}
}

// Unit implements result.Sink. The first word on a unit holds.
func (w *Writer) Unit(u result.UnitInfo) {
	if u.Better != result.Neither && !result.Obvious(u.Unit, u.Better) {
		w.declare(u.Unit, "better", u.Better.String())
	}
	if u.Exact {
		w.declare(u.Unit, "assume", "exact")
	}
	key, value, _ := strings.Cut(fractionsKept, "=")
	if u.Fractions {
		w.declare(u.Unit, key, value)
	}
}

func (w *Writer) declare(unit, key, value string) {
	unit = safeUnit(unit)
	if _, tidy := benchunit.Tidy(1, unit); !w.declared[tidy+" "+key] {
		w.declared[tidy+" "+key] = true
		fmt.Fprintf(w.out, "Unit %s %s=%s\n", unit, key, value)
	}
}

// Problem implements result.Sink. A crash is written as the line "FAIL", so
// that the copy of a failed run does not pass for a whole one.
func (w *Writer) Problem(p result.Problem) { w.crashed = w.crashed || p.Crash }

// Flush ends an input. Later results are of other processes.
func (w *Writer) Flush() error {
	slices.SortStableFunc(w.results, func(a, b *result.Result) int { return cmp.Compare(a.Process, b.Process) })
	for i, r := range w.results {
		if first := i == 0 || r.Process != w.results[i-1].Process; first ||
			!slices.Equal(r.Config, w.results[i-1].Config) {
			w.writeConfig(safeConfig(r.Config), first)
		}
		w.writeResult(r)
	}
	if w.crashed {
		fmt.Fprintln(w.out, "FAIL")
	}
	w.results = nil
	w.crashed = false
	return w.out.Flush()
}

// writeConfig writes the settings that changed, or for a new process all of
// them. Its goos line marks the new process, even if that has no value.
func (w *Writer) writeConfig(config result.Config, newProcess bool) {
	set := func(key, value string) { fmt.Fprintln(w.out, strings.TrimSpace(key+": "+value)) }
	goos := config.Get(result.KeyOS)
	newProcess = newProcess || goos != w.config.Get(result.KeyOS)
	if w.begun {
		fmt.Fprintln(w.out)
	}
	if newProcess && (w.begun || goos != "") {
		set(result.KeyOS, goos)
	}
	for _, s := range w.config {
		if s.Key != result.KeyOS && config.Get(s.Key) == "" {
			set(s.Key, "")
		}
	}
	for _, s := range config {
		if s.Key != result.KeyOS && (newProcess || w.config.Get(s.Key) != s.Value) {
			set(s.Key, s.Value)
		}
	}
	w.config = config
	w.begun = true
}

func (w *Writer) writeResult(r *result.Result) {
	fmt.Fprintf(w.out, "%s%s\t%d", namePrefix, safeWord(r.Name), max(r.Iters, 0))
	used := map[string]bool{}
	for _, m := range r.Metrics {
		unit := safeUnit(m.Unit)
		for used[unit] {
			unit = "_" + unit
		}
		used[unit] = true
		format := byte('f')
		if size := math.Abs(m.Value); size != 0 && size < 1e-9 || size >= 1e21 {
			format = 'g'
		}
		fmt.Fprintf(w.out, "\t%s %s", strconv.FormatFloat(m.Value, format, -1, 64), unit)
	}
	fmt.Fprintln(w.out)
}

// safeWord returns s as one printable field, with underscores for white space.
func safeWord(s string) string { return text.Plain(replaceSpace(s, '_')) }

func replaceSpace(s string, with rune) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return with
		}
		return r
	}, s)
}

// safeUnit returns a spelling of unit that Read accepts.
func safeUnit(unit string) string {
	if unit = safeWord(unit); unit == "" || checkUnit(unit) != nil {
		return "_" + strings.ReplaceAll(unit, namePrefix, "benchmark")
	}
	return unit
}

// safeConfig returns config with keys and values that read back as settings.
func safeConfig(config result.Config) result.Config {
	var safe result.Config
	for _, s := range config {
		key := s.Key
		value := text.Plain(strings.TrimSpace(replaceSpace(s.Value, ' ')))
		if !settingLine.MatchString(key+":") || strings.Contains(key, ":") {
			key = strings.Map(keyRune, strings.ToLower(key))
		}
		if !settingLine.MatchString(key+":") || isMessage(key, value) {
			key = "x-" + key + "_"
		}
		safe = safe.With(key, value)
	}
	return safe
}

func keyRune(r rune) rune {
	if unicode.Is(unicode.Ll, r) || unicode.IsDigit(r) {
		return r
	}
	return '-'
}
