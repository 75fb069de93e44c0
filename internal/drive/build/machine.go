package build

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
)

// A MachineError is a failure that says nothing about the version in which it arose,
// such as a full disk.
type MachineError struct {
	Err           error
	Cause, Remedy string
}

// Error has the cause and the remedy on its first line, which is all that some readers see.
func (e *MachineError) Error() string {
	return fmt.Sprintf("%s, so %s: %v", e.Cause, e.Remedy, e.Err)
}

func (e *MachineError) Unwrap() error { return e.Err }

// MachineFailure reports whether the machine is to blame for an error of any step, from
// a checkout to a benchmark's run. Such an error must never be excused as a broken base.
func MachineFailure(err error) bool { return isMachineError(Diagnose(err)) }

// Diagnose returns err as a [MachineError] if the machine is to blame, and otherwise as it is.
// A program need not say why it failed, so Diagnose also tries the temporary folder for room.
func Diagnose(err error) error {
	err = recognize(err)
	if err == nil || isMachineError(err) || errors.Is(err, context.Canceled) || blamesSource(err.Error()) {
		return err
	}
	if s, found := findSymptom(fmt.Sprint(tryRoom(os.TempDir()))); found {
		return &MachineError{Err: err, Cause: s.cause, Remedy: s.remedy}
	}
	return err
}

func isMachineError(err error) bool {
	_, ok := errors.AsType[*MachineError](err)
	return ok
}

// recognize is like Diagnose, but goes by the error's words alone. Another process
// hands on no more than those.
func recognize(err error) error {
	if err == nil || isMachineError(err) {
		return err
	}
	if s, found := findSymptom(err.Error()); found {
		return &MachineError{Err: err, Cause: s.cause, Remedy: s.remedy}
	}
	return err
}

// machineFault returns the error of a step that may fail harmlessly, if it has not.
func machineFault(err error) error {
	if err = recognize(err); isMachineError(err) {
		return err
	}
	return nil
}

// A symptom is how systems, toolchains and the Go runtime word one failure of the machine.
type symptom struct {
	words         *regexp.Regexp
	cause, remedy string
}

func anyOf(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile("(?i)" + strings.Join(patterns, "|"))
}

var symptoms = []symptom{{
	words:  anyOf("no space left on device", "not enough space on the disk", "disk is full", "out of disk ?space"),
	cause:  "a disk is full",
	remedy: "free some space, or set TMPDIR and GOCACHE to folders with more room",
}, {
	words:  anyOf("dis[ck] quota exceeded", "file too large", "file size limit exceeded"),
	cause:  "a disk quota or the limit on a file's size was reached",
	remedy: "raise it, or set TMPDIR and GOCACHE to folders with more room",
}, {
	words: anyOf("out of memory", "(cannot|can't|failed to) (allocate|reserve) .{0,30}memory", "memory exhausted",
		"not enough memory", "paging file is too small"),
	cause:  "the machine ran out of memory",
	remedy: "give it more, or build less at once with GOFLAGS=-p=1",
}, {
	words: anyOf("signal: (killed|terminated|cpu time limit)", "killed signal terminated", "exit status 137",
		`(?m:^(\S+: line \d+: +\d+ +)?killed\b)`),
	cause:  "a process was killed from outside, most often for lack of memory",
	remedy: "give the machine more, or build less at once with GOFLAGS=-p=1",
}, {
	words:  anyOf("too many open files"),
	cause:  "too many files are open",
	remedy: "raise the limit with `ulimit -n`",
}, {
	words: anyOf("fork.*resource temporarily unavailable", "cannot fork", "failed to create new OS thread",
		"pthread_create failed"),
	cause:  "no more processes or threads can be started",
	remedy: "raise the limit with `ulimit -u`, or that of the container",
}, {
	words:  anyOf("input/output error", "read-only file system", "stale (NFS )?file handle"),
	cause:  "a file system failed or cannot be written",
	remedy: "check it, or set TMPDIR and GOCACHE to folders on another",
}, {
	words: anyOf(`(Get|reading|read) "?\w+://\S+/(@v/|@latest|lookup/|tile/)`, `\?go-get=1`,
		"module lookup disabled by GOPROXY", "GOPROXY list is not the empty string",
		`@v\S+: (invalid version: )?(git|hg) `, `@v\S+: .*unknown revision`, `go: download go1\S+`),
	cause:  "a module could not be downloaded",
	remedy: "check the network, GOPROXY and GOPRIVATE, and try again",
}}

// quotedSource matches a complaint of the compiler that quotes a string of the program.
var quotedSource = regexp.MustCompile(`(?m)^.*\.\w+:\d+:\d+: .*" \((untyped string )?constant\b.*$`)

func findSymptom(message string) (symptom, bool) {
	message = quotedSource.ReplaceAllString(message, "")
	for _, s := range symptoms {
		if s.words.MatchString(message) {
			return s, true
		}
	}
	return symptom{}, false
}

// compilerComplaint matches a line, with its column, that a compiler objects to. The
// logs and stacks of a benchmark have no columns.
var compilerComplaint = regexp.MustCompile(`\.\w+:\d+:\d+: `)

func blamesSource(message string) bool { return compilerComplaint.MatchString(message) }

// leastRoom is about the size of a large test binary. With less room than that left,
// a step may well have filled the disk, and freed it again as it failed.
const leastRoom = 16 << 20

// tryRoom writes a file to dir, and removes it. Unlike a count of free blocks, that
// heeds quotas. The bytes are random, since some file systems compress.
func tryRoom(dir string) error {
	file, err := os.CreateTemp(dir, scratchPrefix)
	if err != nil {
		return err
	}
	_, err = io.CopyN(file, rand.Reader, leastRoom)
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}
