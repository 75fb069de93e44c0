// Onhost lets tests under Wine use the host's go and git. scripts/wine installs it under those
// names, and it runs the Linux program that it is named after.
//
// Wine can start a Linux program by itself, but then neither waits for it nor knows its exit
// status. Paths on drive Z: are translated in arguments and variables. Those in the output need
// no translation, since Windows takes /a/b to be on the current drive.
package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"unsafe"
)

// script runs a command in the folder $1, with its standard files at $2.in, $2.out and $2.err.
const script = `cd "$1" && files=$2 && shift 2 && exec /usr/bin/env -i "$@" <"$files.in" >"$files.out" 2>"$files.err"`

func main() {
	status, err := run()
	if err != nil {
		fmt.Fprintln(os.Stderr, "onhost:", err)
		status = 125
	}
	os.Exit(status)
}

func run() (status int, err error) {
	dir, err := os.Getwd()
	if err != nil {
		return 0, err
	}
	input, err := io.ReadAll(os.Stdin)
	if err != nil {
		return 0, err
	}
	files := filepath.Join(os.TempDir(), fmt.Sprint("onhost-", os.Getpid()))
	if err := os.WriteFile(files+".in", input, 0o600); err != nil {
		return 0, err
	}
	defer os.Remove(files + ".in") //nolint:errcheck // it is in the temporary folder

	args := append([]string{"/bin/sh", "-c", script, "sh", onHost(dir), onHost(files)}, environment()...)
	args = append(args, strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe"))
	for _, arg := range os.Args[1:] {
		args = append(args, onHost(arg))
	}
	if status, err = spawn(args); err != nil {
		return 0, err
	}
	if err := relay(os.Stdout, files+".out"); err != nil {
		return 0, err
	}
	return status, relay(os.Stderr, files+".err")
}

// environment returns this program's variables, with the host's own PATH and HOME.
func environment() (env []string) {
	for _, entry := range os.Environ() {
		if !strings.HasPrefix(entry, "=") { // as does the current folder of each drive
			env = append(env, onHost(entry))
		}
	}
	return append(env, "PATH="+os.Getenv("TPBENCH_HOST_PATH"), "HOME="+os.Getenv("TPBENCH_HOST_HOME"))
}

// onHost translates a path, which may be the value in NAME=VALUE.
func onHost(word string) string {
	if before, path, found := strings.Cut(word, "Z:"); found && (before == "" || strings.HasSuffix(before, "=")) {
		return before + filepath.ToSlash(path)
	}
	if before, found := strings.CutSuffix(word, os.DevNull); found && (before == "" || strings.HasSuffix(before, "=")) {
		return before + "/dev/null"
	}
	return word
}

// spawn runs a Linux program and returns its exit status.
func spawn(args []string) (int, error) {
	argv := make([]*byte, len(args)+1)
	for i, arg := range args {
		var err error
		if argv[i], err = syscall.BytePtrFromString(arg); err != nil {
			return 0, err
		}
	}
	spawnvp := syscall.NewLazyDLL("ntdll.dll").NewProc("__wine_unix_spawnvp")
	if err := spawnvp.Find(); err != nil {
		return 0, err
	}
	const wait = 1
	status, _, _ := spawnvp.Call(uintptr(unsafe.Pointer(&argv[0])), wait)
	return int(uint32(status)), nil
}

// relay writes out a file and removes it.
func relay(w io.Writer, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if _, err := w.Write(data); err != nil {
		return err
	}
	return os.Remove(path)
}
