package testbin

import (
	"bytes"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/text"
)

// An Output is a writer that keeps the head and the tail of what it gets. The
// zero value can be used, and it is safe for concurrent use.
type Output struct {
	mu         sync.Mutex
	head, tail []byte
}

// kept is the least number of bytes that an Output keeps of each end.
const kept = 256 << 10

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n := min(len(p), kept-len(o.head))
	o.head = append(o.head, p[:n]...)
	o.tail = append(o.tail, p[n:]...)
	if len(o.tail) > 2*kept {
		o.tail = append(append(o.tail[:0], '\n'), o.tail[len(o.tail)-kept:]...)
	}
	return len(p), nil
}

// Bytes returns a copy of what was kept, with a newline in place of the rest.
func (o *Output) Bytes() []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Concat(o.head, o.tail)
}

// A Hang is the error of a process that was killed after this long.
type Hang time.Duration

func (h Hang) Error() string {
	return "hung: killed after " + time.Duration(h).String() + "; raise -timeout if it needs longer"
}

// An exitError is that of a process which ended by itself.
type exitError interface {
	error
	ExitCode() int
}

// failedStatus is the exit status of a test binary that fails in good order.
const failedStatus = 1

var (
	deathLine = regexp.MustCompile(`(?:panic: |fatal error: |\bSIG[A-Z]+: |Exception 0x).*`)
	// logLine takes in the indented lines below a message that begins with none, as testify's do.
	logLine     = regexp.MustCompile(`[\w.-]+\.go:\d+: (?:.+|(?:\r?\n {8}.*)*)`)
	errorTrace  = regexp.MustCompile(`(?s)Error Trace:.*?Error:`)
	routineLine = regexp.MustCompile(
		`^(?:$|PASS$|FAIL$|=== |(?:goos|goarch|pkg|cpu|TPBench): |Unit |Benchmark\S*$|Benchmark.* allocs/op$)`)
)

// Explain says in one line, such as "crashed: panic: oops", what became of a
// process that gave no result. err is that of its Run or Wait, which may be
// nil, or a Hang or context.DeadlineExceeded if it was killed for its time.
func Explain(output []byte, err error) string {
	if hang, ok := errors.AsType[Hang](err); ok {
		return hang.Error()
	}
	exit, exited := errors.AsType[exitError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return "hung: killed for taking too long; raise -timeout if it needs longer"
	case err != nil && !exited:
		return "could not run" + detail([]byte(err.Error()))
	}
	output = bytes.ReplaceAll(output, []byte(marker), nil)
	if death := deathLine.Find(output); death != nil && exited && exit.ExitCode() != failedStatus {
		return "crashed" + detail(death)
	}
	switch {
	case bytes.Contains(output, []byte(failMark)):
		return "failed" + detail(errorTrace.ReplaceAll(logNear(output, failMark), nil))
	case exited:
		return "crashed (" + exit.Error() + ")" + detail(lastWords(output))
	case bytes.Contains(output, []byte(skipMark)):
		return "was skipped" + detail(logNear(output, skipMark))
	}
	return "ended without a result" + detail(lastWords(output))
}

// explained returns an error with the words of Explain. A Hang stays one.
func explained(output []byte, err error) error {
	if hang, ok := errors.AsType[Hang](err); ok {
		return hang
	}
	return errors.New(Explain(output, err))
}

// logNear returns the message that goes with a verdict. It comes after the
// verdict, or with -test.v before it.
func logNear(output []byte, verdict string) []byte {
	before, after, _ := bytes.Cut(output, []byte(verdict))
	if logs := logLine.FindAll(before, -1); logs != nil {
		return logs[len(logs)-1]
	}
	if log := logLine.Find(after); log != nil {
		return log
	}
	return lastWords(before)
}

// lastWords returns the last line that package testing does not always print.
func lastWords(output []byte) []byte {
	for _, line := range slices.Backward(bytes.Split(output, []byte("\n"))) {
		if line = bytes.TrimSpace(line); !routineLine.Match(line) {
			return line
		}
	}
	return nil
}

// detail returns line as the short, printable end of a sentence.
func detail(line []byte) string {
	const most = 300
	if len(line) == 0 {
		return ""
	}
	s := strings.Join(strings.Fields(string(line)), " ")
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "..."
	}
	return ": " + text.Plain(s)
}
