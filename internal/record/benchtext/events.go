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
func (src *source) event(line []byte, end ending) bool {
	var e event
	if err := json.Unmarshal(line, &e); err != nil {
		if !bytes.Contains(line, []byte(`"Action"`)) && !bytes.HasPrefix(line, []byte(`{"Time"`)) {
			return false
		}
		src.in.report(src.in.number, "this event of go test -json is cut off or garbled, so it is left out",
			end == unended)
		// It may have held the middle of any line that is under way.
		for _, s := range src.packages {
			s.output.partial = nil
		}
		return true
	}
	switch e.Action {
	case "output":
		_, _ = src.stream(e.Package).output.Write([]byte(e.Output))
	case "start":
		if s := src.stream(e.Package); s.running {
			src.endPackage(e.Package)
		}
		src.stream(e.Package).awaitsVerdict = true
	case "build-fail":
		pkg, _, _ := strings.Cut(e.ImportPath, " ")
		src.stream(pkg).crash(src.in.number, excerpt(pkg)+" did not build")
	case "pass", "skip", "fail":
		src.verdict(e)
	case "run", "pause", "cont", "bench", "build-output":
	default:
		return false
	}
	return true
}

// verdict takes the event that ends a test or a package.
func (src *source) verdict(e event) {
	s := src.stream(e.Package)
	if e.Test == "" {
		s.output.flush()
	}
	if e.Action == "fail" && !s.everCrashed {
		s.crash(src.in.number, excerpt(strings.TrimSpace(e.Package+" "+e.Test))+" failed")
	}
	if e.Test == "" {
		s.awaitsVerdict = false
		src.endPackage(e.Package)
	}
}

// stream returns the stream of a package, which starts with the settings of
// the plain lines so far.
func (src *source) stream(pkg string) *stream {
	s := src.packages[pkg]
	if s == nil {
		s = &stream{in: src.in, config: src.plain.config.With(result.KeyPackage, pkg)}
		s.output.emit = func(raw []byte, end ending) {
			text, margin := clean(raw)
			s.line(text, margin, end)
		}
		src.packages[pkg] = s
	}
	return s
}

func (src *source) endPackage(pkg string) {
	s := src.packages[pkg]
	s.output.flush()
	s.end()
	if s.awaitsVerdict && s.running && !src.in.crashed {
		s.crash(src.in.number, "the events of "+excerpt(pkg)+" stop before it passed or failed")
	}
	delete(src.packages, pkg)
}

func (src *source) endPackages() {
	for _, pkg := range slices.Sorted(maps.Keys(src.packages)) {
		src.endPackage(pkg)
	}
}
