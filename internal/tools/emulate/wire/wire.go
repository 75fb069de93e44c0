// Package wire is what the emulator's host and guest say to each other: a job
// goes in as a file, and frames come back over the serial console.
package wire

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
)

// JobPath is where the guest finds its Job. It is in gob encoding, which
// unlike JSON keeps arguments that are not UTF-8.
const JobPath = "/.job"

// A Job is a program for the guest to run, and the machine to run it on.
type Job struct {
	Args       []string // the program's path, then its arguments
	Env        []string
	Dir        string
	Home       string
	UID        int  // also the group
	Paranoid   int  // kernel.perf_event_paranoid
	UserAccess bool // kernel.perf_user_access
}

// A Kind says what a frame holds.
type Kind byte

// The kinds of frame. Exit or Failure is the last one.
const (
	Stdout  Kind = 'o'
	Stderr  Kind = 'e'
	Exit    Kind = 'x' // one byte: the program's exit status
	Failure Kind = 'f' // why the program could not be run
)

// marker starts a frame. The kernel shares the console, so a frame is a line
// of base64 that neither its messages nor a terminal's CRs can be taken for.
const marker = "@@frame:"

// Write sends data as one frame, in one call of w.Write.
func Write(w io.Writer, kind Kind, data []byte) error {
	_, err := fmt.Fprintf(w, "%s%c%s\n", marker, kind, base64.StdEncoding.EncodeToString(data))
	return err
}

// Parse decodes one line of the console. The kind is 0 for a line that is not
// a frame.
func Parse(line []byte) (Kind, []byte, error) {
	_, frame, _ := bytes.Cut(bytes.TrimSpace(line), []byte(marker))
	if len(frame) == 0 {
		return 0, nil, nil
	}
	data, err := base64.StdEncoding.AppendDecode(nil, frame[1:])
	if err != nil {
		return 0, nil, fmt.Errorf("the guest's output was damaged on its way: %q", line)
	}
	return Kind(frame[0]), data, nil
}
