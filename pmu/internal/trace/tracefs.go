package trace

import (
	"errors"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// tracefsMounts are the usual mount points, in the order of asking.
var tracefsMounts = [...]string{"sys/kernel/tracing", "sys/kernel/debug/tracing"}

// KernelLongSize returns the bytes in the kernel's long, which may be wider
// than this program's. The field commit of a trace page is one.
func KernelLongSize(root fs.FS, mount string) int {
	for line := range strings.Lines(sysfs.ReadText(root, mount+"/events/header_page")) {
		if f, ok := parseTraceField(line); ok && f.Name == "commit" && (f.Size == 4 || f.Size == 8) {
			return f.Size
		}
	}
	return strconv.IntSize / 8
}

// HasSystem reports whether tracefs has a system of that name.
func HasSystem(root fs.FS, system string) bool {
	mount, err := findTracefs(root)
	return err == nil && slices.Contains(sysfs.ListDir(root, mount+"/events"), system)
}

// CheckLevels refuses modifiers with which a tracepoint would read 0
// whatever happened. Only system calls and uprobes fire with user registers.
func CheckLevels(root fs.FS, name string, a perf.Attr) *fault.Error {
	system, event, named := strings.Cut(name, ":")
	if !named || a.Type != perf.TypeTracepoint || !a.ExcludeKernel || system == "syscalls" {
		return nil
	}
	mount, _ := findTracefs(root) // the name has just been resolved
	if strings.Contains(sysfs.ReadText(root, mount+"/uprobe_events"), ":"+system+"/"+event+" ") {
		return nil
	}
	return fault.New(fault.ErrNotSupported, "the tracepoint fires only in the kernel, which the modifiers leave out").
		Advise("remove the modifiers u and h")
}

// findTracefs returns the mount point. It is not remembered, since the user may
// mount tracefs upon the error.
func findTracefs(root fs.FS) (string, *fault.Error) {
	for _, mount := range tracefsMounts {
		if _, err := fs.Stat(root, mount+"/events"); err == nil {
			return mount, nil
		}
	}
	for i, mount := range tracefsMounts {
		// A closed debugfs hides whether tracefs is below it.
		if _, err := fs.Stat(root, mount+"/events"); errors.Is(err, fs.ErrPermission) {
			refusal := unreadableTracefs(mount, err)
			if i > 0 {
				refusal = refusal.Advise("run as root, or have root run mount -t tracefs -o " +
					"mode=750,gid=GROUP nodev /" + tracefsMounts[0] + " for a group of yours")
			}
			return "", refusal
		}
	}
	return "", fault.New(fault.ErrNotSupported, "tracefs, which names the tracepoints, is not mounted").
		Advise("run mount -t tracefs nodev /" + tracefsMounts[0] + " as root, or bind that folder into the container")
}

func unreadableTracefs(mount string, err error) *fault.Error {
	return fault.New(fault.ErrPermission, "tracefs at /%s is not readable by this user", mount).
		Advise("run as root, or have root run mount -o remount,mode=750,gid=GROUP /" +
			mount + " for a group of yours").From(err)
}

// Read returns the mount point, and a file of a tracepoint's folder.
func Read(root fs.FS, name, file string) (mount, text string, refusal *fault.Error) {
	system, event, _ := strings.Cut(name, ":")
	dir := system + "/" + event
	if !fs.ValidPath(dir) || strings.ContainsAny(system+event, "/\\:*?[") || fault.Printable(name) != name {
		return "", "", fault.New(fault.ErrSyntax, "a tracepoint is named SYSTEM:NAME, without wildcards").Advise(
			"write one such as sched:sched_switch")
	}
	if mount, refusal = findTracefs(root); refusal != nil {
		return "", "", refusal
	}
	data, err := fs.ReadFile(root, mount+"/events/"+dir+"/"+file)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "", "", unreadableTracefs(mount, err)
	case err != nil:
		return "", "", unknownTracepoint(root, mount+"/events", system, event)
	}
	return mount, string(data), nil
}

func unknownTracepoint(root fs.FS, events, system, event string) *fault.Error {
	systems := sysfs.ListDir(root, events)
	if !slices.Contains(systems, system) {
		remedy := fault.Suggest(system, systems, "see /"+events)
		if system == "syscalls" {
			remedy = "use a kernel built with CONFIG_FTRACE_SYSCALLS"
		}
		return fault.New(fault.ErrUnknownEvent, "this kernel has no tracepoints in a system named %q", system).Advise(
			remedy)
	}
	others := slices.DeleteFunc(sysfs.ListDir(root, events+"/"+system), func(name string) bool { return name == event })
	return fault.New(fault.ErrUnknownEvent, "the system %s has no tracepoint %q", system, event).
		Advise(fault.Suggest(event, others, "see /"+events+"/"+system))
}
