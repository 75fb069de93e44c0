package encode

import (
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/trace"
)

// joinTracepoint moves a tracepoint's name, which cutEvent takes for
// modifiers, into the head. It leaves other events as they are.
func (r *Resolver) joinTracepoint(s syntax.Spelling) syntax.Spelling {
	name, modifiers, _ := strings.Cut(s.Modifiers, ":")
	if _, ok := syntax.Builtin(s.Head); ok || s.HasTerms || s.Head == "" ||
		strings.Contains(s.Head, ":") || syntax.CheckModifiers(name) == nil {
		return s
	}
	const longestTypo = 2 // of modifiers
	if !trace.HasSystem(r.tree.Root, s.Head) && (len(name) <= longestTypo || r.isNamedEvent(s.Head)) {
		return s
	}
	return syntax.Spelling{Head: s.Head + ":" + name, Modifiers: modifiers}
}

// resolveTracepoint encodes SYSTEM:NAME.
func (r *Resolver) resolveTracepoint(name string) (perf.Event, *fault.Error) {
	mount, text, err := trace.Read(r.tree.Root, name, "id")
	if err != nil {
		return perf.Event{}, err
	}
	if strings.HasPrefix(name, "syscalls:") && trace.KernelLongSize(r.tree.Root, mount) > strconv.IntSize/8 {
		return perf.Event{}, fault.New(fault.ErrNotSupported,
			"a 64-bit kernel does not report the calls of a 32-bit program to this tracepoint").
			Advise("build for 64 bits, or use raw_syscalls:sys_enter")
	}
	id, ok := syntax.ParseNumber(strings.TrimSpace(text))
	if !ok {
		return perf.Event{}, fault.New(fault.ErrNotSupported, "its id in tracefs is %q, which is not a number", text)
	}
	return perf.Event{Attrs: []perf.Attr{{PMU: "tracepoint", Type: perf.TypeTracepoint, Config: id}}, Scale: 1}, nil
}
