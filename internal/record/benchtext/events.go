package benchtext

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// An event is a line of `go test -json`.
type event struct {
	Action, Package, ImportPath, Test, Output string
}

// event takes a line that begins with a brace, and reports whether it was an
// event, sound or not. Any other JSON is some program's log.
func (in *reader) event(line []byte, end ending) bool {
	var e event
	if err := json.Unmarshal(line, &e); err != nil {
		if !bytes.Contains(line, []byte(`"Action"`)) && !bytes.HasPrefix(line, []byte(`{"Time"`)) {
			return false
		}
		in.report(in.number, "this event of go test -json is cut off or garbled, so it is left out", end == unended)
		// It may have held the middle of any line that is under way.
		for _, s := range in.packages {
			s.output.partial = nil
		}
		return true
	}
	switch e.Action {
	case "output":
		_, _ = in.stream(e.Package).output.Write([]byte(e.Output))
	case "start":
		if s := in.stream(e.Package); s.running {
			in.endPackage(e.Package)
		}
		in.stream(e.Package).awaitsVerdict = true
	case "build-fail":
		pkg, _, _ := strings.Cut(e.ImportPath, " ")
		in.stream(pkg).crash(in.number, excerpt(pkg)+" did not build")
	case "pass", "skip", "fail":
		in.verdict(e)
	case "run", "pause", "cont", "bench", "build-output":
	default:
		return false
	}
	return true
}

// verdict takes the event that ends a test or a package.
func (in *reader) verdict(e event) {
	s := in.stream(e.Package)
	if e.Test == "" {
		s.output.flush()
	}
	if e.Action == "fail" && !s.everCrashed {
		s.crash(in.number, excerpt(strings.TrimSpace(e.Package+" "+e.Test))+" failed")
	}
	if e.Test == "" {
		s.awaitsVerdict = false
		in.endPackage(e.Package)
	}
}

// stream returns the stream of a package, which starts with the settings of
// the plain lines so far.
func (in *reader) stream(pkg string) *stream {
	s := in.packages[pkg]
	if s == nil {
		s = &stream{in: in, config: in.plain.config.With(result.KeyPackage, pkg)}
		s.output.emit = func(raw []byte, end ending) {
			text, margin := clean(raw)
			s.line(text, margin, end)
		}
		in.packages[pkg] = s
	}
	return s
}

func (in *reader) endPackage(pkg string) {
	s := in.packages[pkg]
	s.output.flush()
	s.end()
	if s.awaitsVerdict && s.running && !in.crashed {
		s.crash(in.number, "the events of "+excerpt(pkg)+" stop before it passed or failed")
	}
	delete(in.packages, pkg)
}

func (in *reader) endPackages() {
	for _, pkg := range slices.Sorted(maps.Keys(in.packages)) {
		in.endPackage(pkg)
	}
}
