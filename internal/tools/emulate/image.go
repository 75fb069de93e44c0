package main

import (
	"bytes"
	"debug/elf"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/tools/emulate/wire"
)

const (
	nobody = 65534
	binDir = "/.bin" // holds the binary in the guest
)

// checkBinary refuses a program that the guest could not start.
func checkBinary(path string) error {
	const remedy = "build it with GOOS=linux GOARCH=arm64 CGO_ENABLED=0"
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	f, err := elf.NewFile(bytes.NewReader(data))
	if err != nil || f.Machine != elf.EM_AARCH64 {
		return fmt.Errorf("%s is not a linux/arm64 program; %s", path, remedy)
	}
	if slices.ContainsFunc(f.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		return fmt.Errorf("%s needs a C library, which the guest lacks; %s", path, remedy)
	}
	return nil
}

// writeImage writes the guest's root file system.
func writeImage(w io.Writer, o options) error {
	job, err := newJob(o)
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(job); err != nil {
		return err
	}
	a := newArchive(w, job.UID)
	a.addFile(wire.JobPath, 0o600, encoded.Bytes())
	err = errors.Join(a.addTree("/init", o.init), a.addTree(job.Args[0], o.args[0]))
	if _, statErr := os.Stat("testdata"); !errors.Is(statErr, fs.ErrNotExist) {
		err = errors.Join(err, a.addInPlace("testdata"))
	}
	for _, path := range o.files {
		err = errors.Join(err, a.addInPlace(path))
	}
	return errors.Join(err, a.close())
}

func newJob(o options) (wire.Job, error) {
	dir, err := os.Getwd()
	job := wire.Job{
		Args:       append([]string{binDir + "/" + filepath.Base(o.args[0])}, o.args[1:]...),
		Dir:        dir,
		Home:       "/root",
		Paranoid:   o.paranoid,
		UserAccess: o.userAccess,
	}
	if o.user {
		job.UID = nobody
		job.Home = "/home/nobody"
	}
	job.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return !forwarded(v) })
	// testenv.Emulated looks for TPBENCH_EMULATED.
	job.Env = append(job.Env, "TPBENCH_EMULATED=1", "HOME="+job.Home, "PWD="+dir, "PATH="+binDir)
	return job, err
}

// forwarded reports whether the guest gets the host's NAME=value.
func forwarded(variable string) bool {
	switch name, _, _ := strings.Cut(variable, "="); name {
	case "CI", "GODEBUG", "GOGC", "GOMAXPROCS", "GOMEMLIMIT", "GOTRACEBACK":
		return true
	default:
		return strings.HasPrefix(name, "TPB_")
	}
}
