package pmu

import (
	"errors"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

// tracefsMounts are the usual mount points, in the order of asking.
var tracefsMounts = [...]string{"sys/kernel/tracing", "sys/kernel/debug/tracing"}

// Tracepoint describes the tracepoint of a name such as "sched:sched_switch",
// so that its samples can be read. The error is an [EventError].
func (m *Machine) Tracepoint(name string) (*Tracepoint, error) {
	mount, text, err := m.readTracepoint(name, "format")
	if err != nil {
		return nil, err.about(name)
	}
	tp, bad := ParseTracepoint(text)
	if bad != nil {
		return nil, fail(ErrNotSupported, "its format file is not understood (%v)", bad).about(name)
	}
	tp.Name, tp.longSize = name, m.kernelLongSize(mount)
	return tp, nil
}

// kernelLongSize returns the bytes in the kernel's long, which may be wider
// than this program's. The field commit of a trace page is one.
func (m *Machine) kernelLongSize(mount string) int {
	for line := range strings.Lines(readText(m.root, mount+"/events/header_page")) {
		if f, ok := parseTraceField(line); ok && f.Name == "commit" && (f.Size == 4 || f.Size == 8) {
			return f.Size
		}
	}
	return strconv.IntSize / 8
}

// joinTracepoint moves a tracepoint's name, which cutEvent takes for
// modifiers, into the head. It leaves other events as they are.
func (m *Machine) joinTracepoint(s spelling) spelling {
	name, modifiers, _ := strings.Cut(s.modifiers, ":")
	if _, ok := builtin(s.head); ok || s.hasTerms || s.head == "" || strings.Contains(s.head, ":") || checkModifiers(name) == nil {
		return s
	}
	const longestTypo = 2 // of modifiers
	if !m.hasTraceSystem(s.head) && (len(name) <= longestTypo || m.isNamedEvent(s.head)) {
		return s
	}
	return spelling{head: s.head + ":" + name, modifiers: modifiers}
}

func (m *Machine) hasTraceSystem(system string) bool {
	mount, err := m.findTracefs()
	return err == nil && slices.Contains(listDir(m.root, mount+"/events"), system)
}

// resolveTracepoint encodes SYSTEM:NAME.
func (m *Machine) resolveTracepoint(name string) (Event, *EventError) {
	mount, text, err := m.readTracepoint(name, "id")
	if err != nil {
		return Event{}, err
	}
	if strings.HasPrefix(name, "syscalls:") && m.kernelLongSize(mount) > strconv.IntSize/8 {
		return Event{}, fail(ErrNotSupported, "a 64-bit kernel does not report the calls of a 32-bit program to this tracepoint").
			advise("build for 64 bits, or use raw_syscalls:sys_enter")
	}
	id, ok := parseNumber(strings.TrimSpace(text))
	if !ok {
		return Event{}, fail(ErrNotSupported, "its id in tracefs is %q, which is not a number", text)
	}
	return Event{Attrs: []Attr{{PMU: "tracepoint", Type: typeTracepoint, Config: id}}, Scale: 1}, nil
}

// checkTraceLevels refuses modifiers with which a tracepoint would read 0
// whatever happened. Only system calls and uprobes fire with user registers.
func (m *Machine) checkTraceLevels(name string, a Attr) *EventError {
	system, event, named := strings.Cut(name, ":")
	if !named || a.Type != typeTracepoint || !a.ExcludeKernel || system == "syscalls" {
		return nil
	}
	mount, _ := m.findTracefs() // the name has just been resolved
	if strings.Contains(readText(m.root, mount+"/uprobe_events"), ":"+system+"/"+event+" ") {
		return nil
	}
	return fail(ErrNotSupported, "the tracepoint fires only in the kernel, which the modifiers leave out").
		advise("remove the modifiers u and h")
}

// findTracefs returns the mount point. It is not remembered, since the user may
// mount tracefs upon the error.
func (m *Machine) findTracefs() (string, *EventError) {
	for _, mount := range tracefsMounts {
		if _, err := fs.Stat(m.root, mount+"/events"); err == nil {
			return mount, nil
		}
	}
	for i, mount := range tracefsMounts {
		// A closed debugfs hides whether tracefs is below it.
		if _, err := fs.Stat(m.root, mount+"/events"); errors.Is(err, fs.ErrPermission) {
			refusal := unreadableTracefs(mount, err)
			if i > 0 {
				refusal = refusal.advise("run as root, or have root run mount -t tracefs -o mode=750,gid=GROUP nodev /" + tracefsMounts[0] + " for a group of yours")
			}
			return "", refusal
		}
	}
	return "", fail(ErrNotSupported, "tracefs, which names the tracepoints, is not mounted").
		advise("run mount -t tracefs nodev /" + tracefsMounts[0] + " as root, or bind that folder into the container")
}

func unreadableTracefs(mount string, err error) *EventError {
	return fail(ErrPermission, "tracefs at /%s is not readable by this user", mount).
		advise("run as root, or have root run mount -o remount,mode=750,gid=GROUP /" + mount + " for a group of yours").from(err)
}

// readTracepoint returns the mount point, and a file of a tracepoint's folder.
func (m *Machine) readTracepoint(name, file string) (mount, text string, refusal *EventError) {
	system, event, _ := strings.Cut(name, ":")
	dir := system + "/" + event
	if !fs.ValidPath(dir) || strings.ContainsAny(system+event, "/\\:*?[") || printable(name) != name {
		return "", "", fail(ErrSyntax, "a tracepoint is named SYSTEM:NAME, without wildcards").advise("write one such as sched:sched_switch")
	}
	if mount, refusal = m.findTracefs(); refusal != nil {
		return "", "", refusal
	}
	data, err := fs.ReadFile(m.root, mount+"/events/"+dir+"/"+file)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "", "", unreadableTracefs(mount, err)
	case err != nil:
		return "", "", m.unknownTracepoint(mount+"/events", system, event)
	}
	return mount, string(data), nil
}

func (m *Machine) unknownTracepoint(events, system, event string) *EventError {
	systems := listDir(m.root, events)
	if !slices.Contains(systems, system) {
		remedy := suggest(system, systems, "see /"+events)
		if system == "syscalls" {
			remedy = "use a kernel built with CONFIG_FTRACE_SYSCALLS"
		}
		return fail(ErrUnknownEvent, "this kernel has no tracepoints in a system named %q", system).advise(remedy)
	}
	others := slices.DeleteFunc(listDir(m.root, events+"/"+system), func(name string) bool { return name == event })
	return fail(ErrUnknownEvent, "the system %s has no tracepoint %q", system, event).
		advise(suggest(event, others, "see /"+events+"/"+system))
}
