package survey

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/survey/place"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// A trace is what one process executed, in order.
type trace []stretch

// A stretch is the time between two calls or returns of benchmarks.
type stretch struct {
	// benchmark is the innermost that was running, or "" at start-up.
	benchmark string
	// ended says that a call of it ended well here.
	ended    bool
	executed []*place.Place
}

// readTrace reads the log of a binary that had probes in some places.
func readTrace(log string, probed []*place.Place) (t trace, err error) {
	for line := range strings.Lines(log) {
		fields := strings.Fields(line)
		if !strings.HasSuffix(line, "\n") || len(fields) == 0 {
			break // the process was stopped
		}
		s := stretch{benchmark: fields[0][1:], ended: fields[0][0] == follow.MarkEnded}
		for _, field := range fields[1:] {
			number, err := strconv.Atoi(field)
			if err != nil || number < 0 || number >= len(probed) {
				return nil, fmt.Errorf("its log names a probe %q that there is not", field)
			}
			s.executed = append(s.executed, probed[number])
		}
		t = append(t, s)
	}
	return t, nil
}

// upTo returns the trace as far as the last stretch of a benchmark.
func (t trace) upTo(name string) trace {
	for i, s := range slices.Backward(t) {
		if s.benchmark == name {
			return t[:i+1]
		}
	}
	return nil
}

// finished reports whether a benchmark ran to its end. Unless the process did, only
// something that comes after it can show that.
func (t trace) finished(name string, whole bool) bool {
	before := t.upTo(name)
	if before == nil || !before[len(before)-1].ended {
		return false
	}
	return whole || slices.ContainsFunc(t[len(before):], func(s stretch) bool { return s.ended })
}

// A Sighting is how near a benchmark comes to a change.
type Sighting struct {
	Exposure Exposure
	// Why is a clause that follows the benchmark's name.
	Why string
}

// sight returns the nearest that a benchmark came to a change, which may be Unexposed. Besides
// its own function, those that prepare its state count. describe says where a place is.
func (t trace) sight(name string, preparers []string, describe func(*place.Place) string) Sighting {
	nearest := Sighting{Exposure: Unexposed}
	for _, s := range t.upTo(name) {
		if s.executed == nil {
			continue
		}
		p := s.telling()
		next := Sighting{Exposure: StartUp}
		switch function := testbin.Function(s.benchmark); {
		case s.benchmark == name && p.Cause == place.Edited:
			next.Exposure = Executes
		case s.benchmark == name:
			next.Exposure = Indirect
		case s.benchmark == "":
			next.Why = "has a start-up that "
		case strings.HasPrefix(name, s.benchmark+"/"):
			next.Why = "has a set-up that "
		case function == testbin.Function(name) || slices.Contains(preparers, function):
			next.Why = "runs after " + result.ShortName(s.benchmark) + ", which "
		default:
			continue
		}
		if next.Exposure < nearest.Exposure {
			nearest = Sighting{next.Exposure, next.Why + describe(p)}
		}
	}
	return nearest
}

// telling returns the executed place that says most.
func (s stretch) telling() *place.Place {
	if i := slices.IndexFunc(s.executed, func(p *place.Place) bool { return p.New }); i >= 0 {
		return s.executed[i]
	}
	return slices.MinFunc(s.executed, func(a, b *place.Place) int { return int(a.Cause - b.Cause) })
}
