package benchtext

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/tpbench/tpbench/internal/result"
)

// A stream follows the output of test binaries that ran one after another.
type stream struct {
	in *reader

	output        splitter // joins the pieces in JSON events
	awaitsVerdict bool     // there was a "start" event, so a last one is due

	config   result.Config
	freshPkg bool // pkg was set since the last result
	freshCPU bool // and so was cpu
	headed   bool // there was a header since the last result
	margin   margin
	settled  bool // margin is known

	// strays has what keys were before the process changed them. The first straysUsed of
	// those changes have had a result after them.
	strays     []result.Setting
	straysUsed int

	process int
	running bool // process has results, and has not ended
	open    opening

	crashed     bool // this process's failure has been reported
	everCrashed bool
	dumping     bool // in the stack dump of a dying process
}

// line takes one cleaned line.
func (s *stream) line(text []byte, m margin, end ending) {
	switch {
	case end == overlong:
		s.problem(fmt.Sprintf("this line is longer than %d MiB, so it is left out", maxLine>>20))
	case len(text) == 0:
	case bytes.HasPrefix(text, []byte(namePrefix)):
		s.benchmark(text, m, end)
	case s.gocheck(text, m, end):
	case s.numbersAlone(text, end):
	case s.ownsMargin(m) && (s.outcome(text) || s.in.unitLine(text)):
	case s.setting(text, m):
	default:
		s.noise(text, m, end)
	}
}

// ownsMargin reports whether a line with this margin may be from `go test`.
func (s *stream) ownsMargin(m margin) bool {
	return m == s.margin || m == margin{} || !s.settled && m.stamped && m.indent <= 1
}

// emit passes on a result.
func (s *stream) emit(name string, n numbers) {
	if !s.running {
		s.process = s.in.processes
		s.running = true
		s.in.processes++
	}
	s.freshPkg = false
	s.freshCPU = false
	s.headed = false
	s.dumping = false
	s.straysUsed = len(s.strays)
	if s.in.fractions {
		for i, m := range n.metrics {
			if result.IsAllocation(m.Unit) {
				n.metrics[i].Grain = result.GrainOf(m.Unit, uint64(n.iters))
			}
		}
	}
	s.in.lent = result.Result{Name: name, Config: s.config, Iters: n.iters, Metrics: n.metrics, Process: s.process}
	s.in.sink.Result(&s.in.lent)
}

var (
	deathLine = regexp.MustCompile(
		`^(?:panic: |fatal error: |SIG[A-Z]+: |Exception 0x|\*\*\* Test killed|goroutine \d+ .*\[running.*\]:$)`)
	exitLine = regexp.MustCompile(
		`^(?:exit status (?:-?[1-9]\d*|0x[0-9a-f]+)$|signal: [a-z]|Killed$|Terminated$|` +
			`##\[error\](?:The operation was canceled|Process completed with exit code))`)
	packageLine = regexp.MustCompile(`^(?:ok|FAIL)\s+\S+\s+(?:[\d.]+s|\(cached\)|\[)|^FAIL\t`)
)

// outcome takes a line that tells how a benchmark or a process ended, and
// reports whether text was one.
func (s *stream) outcome(text []byte) bool {
	text = bytes.TrimPrefix(bytes.TrimRight(text, blanks), []byte("^C"))
	fail := func() {
		s.crash(s.in.number, "the run failed ("+excerpt(bytes.Join(bytes.Fields(text), []byte(" ")))+")")
	}
	switch {
	case bytes.HasPrefix(text, []byte("--- SKIP")):
		s.open = opening{}
	case bytes.HasPrefix(text, []byte("--- FAIL")):
		fail()
		s.abandon()
	case deathLine.Match(text):
		fail()
		s.dumping = true
	case string(text) == "PASS":
		s.dropStrays()
		s.finish()
		s.crashed = false
	case string(text) == "FAIL", exitLine.Match(text):
		// Such a line also sums up the failures of earlier packages.
		if !s.in.crashed || s.running && text[0] != 'F' {
			fail()
		}
		s.finish()
	case packageLine.Match(text):
		if text[0] == 'F' {
			fail()
		}
		s.finish()
		s.crashed = false
	default:
		return false
	}
	return true
}

// finish notes that the process has ended.
func (s *stream) finish() {
	s.abandon()
	s.running = false
	s.dumping = false
	s.strays = nil
	s.straysUsed = 0
}

// end notes that the output stops here, whatever it was in the middle of.
func (s *stream) end() {
	if s.open.kind == announced {
		s.open.kind = started
	}
	s.abandon()
}

func (s *stream) problem(what string) { s.in.report(s.in.number, what, false) }

// crash reports the first sign that a process failed.
func (s *stream) crash(line int, what string) {
	if !s.crashed {
		s.in.report(line, what+", so results may be missing", true)
	}
	s.crashed = true
	s.everCrashed = true
}
