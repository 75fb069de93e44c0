package testbin

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
)

// What a test binary prints under -test.v=test2json. Any of it may come in the
// middle of a line, after a benchmark's own output.
const (
	marker     = "\x16"
	runMark    = marker + "=== RUN   "
	failMark   = "--- FAIL: "
	skipMark   = "--- SKIP: "
	remarkMark = "TPBench: "
)

const verbose = "-test.v=test2json"

// maxPreamble is how many lines are kept for the header and the units.
const maxPreamble = 1000

// maxLine is how much of the end of a line is looked at.
const maxLine = 64 << 10

var (
	headerLine   = regexp.MustCompile(`(?:goos|^goarch|^pkg|^cpu): .*`)
	afterName    = regexp.MustCompile(`^(-\d+)? *\t`)
	numbers      = regexp.MustCompile(`\d+(?:\t *\S+ \S+)+$`)
	functionName = regexp.MustCompile(`Benchmark[\pL\pN_]*$`)
)

// A transcript follows the output of one process, in bounded memory.
type transcript struct {
	// These may be nil. progress is called when a benchmark starts.
	progress func()
	remark   func(string)
	unit     func(result.UnitInfo)

	output    Output // since the last benchmark started
	partial   []byte
	preamble  []string // the header and the Unit lines
	functions []string // as -test.list prints them
	entries   []*entry
}

// An entry is a benchmark that started.
type entry struct {
	name     string
	printed  string // the name on its line, with the GOMAXPROCS suffix
	line     string // the result, clean
	protocol follow.Version
	started  time.Time
	took     time.Duration // until its line
	skipped  string        // as Explain says it
	failure  error
}

func (t *transcript) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		_, _ = t.output.Write(piece) // it cannot fail
		t.partial = append(t.partial, piece...)
		if bytes.HasSuffix(piece, []byte("\n")) {
			t.take(strings.TrimRight(string(t.partial), "\r\n"))
			t.partial = t.partial[:0]
		} else if len(t.partial) > 2*maxLine {
			t.partial = append(t.partial[:0], t.partial[len(t.partial)-maxLine:]...)
		}
	}
	return len(p), nil
}

func (t *transcript) take(line string) {
	if _, name, ok := strings.Cut(line, runMark); ok && strings.HasPrefix(name, "Benchmark") {
		t.entries = append(t.entries, &entry{name: name, started: awake.Now()})
		t.output = Output{}
		if t.progress != nil {
			t.progress()
		}
		return
	}
	switch {
	case strings.HasPrefix(line, "Unit "):
		if len(t.preamble) < maxPreamble {
			t.preamble = append(t.preamble, line)
		}
	case len(t.entries) > 0:
		t.during(t.entries[len(t.entries)-1], line)
	case headerLine.MatchString(line):
		t.preamble = append(t.preamble, headerLine.FindString(line))
	case functionName.MatchString(line):
		t.functions = append(t.functions, functionName.FindString(line))
	}
}

// during takes a line that was printed after e started.
func (t *transcript) during(e *entry, line string) {
	if name, version, ok := follow.ParseAnswer(line); ok && name == e.name {
		e.protocol = version
	} else if _, remark, ok := strings.Cut(line, remarkMark); ok && t.remark != nil {
		t.remark(remark)
	} else if _, name, ok := strings.Cut(line, marker+failMark); ok {
		t.fail(name)
	} else if strings.HasSuffix(line, marker+skipMark+e.name) {
		e.skipped = Explain(t.output.Bytes(), nil)
	} else {
		e.takeResult(line)
	}
}

// fail marks a benchmark as failed, unless that only repeats a failure in it.
func (t *transcript) fail(name string) {
	for _, e := range slices.Backward(t.entries) {
		if e.failure != nil && strings.HasPrefix(e.name, name+"/") {
			return
		}
		if e.name == name || e.printed == "" && afterName.MatchString(strings.TrimPrefix(name, e.name)+"\t") {
			e.failure = errors.New(Explain(t.output.Bytes(), nil))
			return
		}
	}
}

// failedOnlyAfter reports whether a benchmark gave its result, and the process ended with an error
// only because a function around it then failed. That may check what its other sub-benchmarks have
// done, which were left out. The listing, in which they all run, shows a true failure.
func (t *transcript) failedOnlyAfter(name string, end error) bool {
	gave, around := false, false
	for _, e := range t.entries {
		switch {
		case e.failure == nil:
			gave = gave || e.name == name && e.line != ""
		case strings.HasPrefix(name, e.name+"/"):
			around = true
		default:
			return false
		}
	}
	exit, exited := errors.AsType[exitError](end)
	return gave && around && exited && exit.ExitCode() == failedStatus
}

// takeResult looks for the name and then the numbers. They are written one
// after the other, so another goroutine's output may come between them.
func (e *entry) takeResult(line string) {
	if at := strings.LastIndex(line, e.name); at >= 0 {
		rest := line[at+len(e.name):]
		if m := afterName.FindStringSubmatch(rest); m != nil {
			e.printed = e.name + m[1]
			e.line = ""
			line = rest[len(m[0]):]
		}
	}
	if e.printed != "" && e.line == "" && strings.HasSuffix(line, " "+result.UnitAllocs) {
		e.line = e.printed + "\t" + numbers.FindString(line)
		e.took = awake.Since(e.started)
	}
}

// result returns the result of an entry that has a line.
func (t *transcript) result(e *entry) (*result.Result, error) {
	// The process can win the race against a benchmark's panic, and pass.
	if strings.HasPrefix(e.line, e.printed+"\t0\t") {
		return nil, errors.New("crashed: panic: its message was lost, as the process ended first")
	}
	var got result.Collector
	lines := strings.Join(t.preamble, "\n") + "\n" + e.line + "\n"
	if err := benchtext.Read(strings.NewReader(lines), "output", &got); err != nil {
		return nil, err
	}
	if len(got.Results) != 1 {
		return nil, errors.New("printed a result that cannot be read" + detail([]byte(e.line)))
	}
	r := got.Results[0]
	restoreFractions(r)
	for _, u := range got.Units {
		if m := r.Metric(u.Unit); m != nil {
			m.Better = u.Better
		}
		if t.unit != nil {
			t.unit(u)
		}
	}
	return r, nil
}

// restoreFractions replaces the rounded allocations of a line, if it has the totals.
func restoreFractions(r *result.Result) {
	totals := map[string]uint64{}
	r.Metrics = slices.DeleteFunc(r.Metrics, func(m result.Metric) bool {
		totals[m.Unit] = uint64(m.Value)
		return m.Unit == follow.TotalBytes || m.Unit == follow.TotalObjects || m.Unit == follow.TotalOps
	})
	size, count := r.Metric(result.UnitBytes), r.Metric(result.UnitAllocs)
	if totals[follow.TotalOps] > 0 && size != nil && count != nil {
		*size, *count = result.Allocations(totals[follow.TotalBytes], totals[follow.TotalObjects], totals[follow.TotalOps])
		// Everyone knows which is better, so no line need say it.
		size.Better = result.Neither
		count.Better = result.Neither
	}
}
