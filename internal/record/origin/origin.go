// Package origin finds out where a result comes from: the machine, the git
// commit, and the run that the process belongs to.
package origin

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// RunVariable is the environment variable through which a parent makes several
// processes one run.
const RunVariable = "TPB_RUN"

// Config returns the keys that `go test` prints for a package on this machine.
func Config(pkg string) result.Config {
	return result.Config{}.
		With(result.KeyOS, runtime.GOOS).
		With(result.KeyArch, runtime.GOARCH).
		With(result.KeyPackage, pkg).
		With(result.KeyCPU, cpuName())
}

// NewRunKey returns a key that no other run has.
func NewRunKey() string { return digest(rand.Text()) }

// KeyOf returns the key of the run whose processes have this value of RunVariable.
func KeyOf(value string) string { return digest(value) }

// RunKey returns the key of the run that this test binary is part of.
func RunKey() string {
	if key := os.Getenv(RunVariable); key != "" {
		return KeyOf(key)
	}
	rank := MPIRank()
	// The go command gives itself away by this flag, and builds all packages of
	// one invocation in one temporary folder. Unlike the parent's process ID,
	// that also holds under -exec.
	if slices.Contains(os.Args, "-test.paniconexit0") {
		exe, _ := os.Executable()
		if work := workDir(exe); work != "" {
			// The ranks of a job may be on several hosts.
			if rank.Of == 0 {
				host, _ := os.Hostname()
				work = host + "\x00" + work
			}
			return digest(work)
		}
	}
	if rank.Of > 0 {
		return rank.Job
	}
	return NewRunKey()
}

// workDir returns the go command's temporary folder that holds exe, or "".
func workDir(exe string) string {
	work := filepath.Dir(filepath.Dir(exe))
	number, ok := strings.CutPrefix(filepath.Base(work), "go-build")
	if !ok || number == "" || strings.Trim(number, "0123456789") != "" {
		return ""
	}
	return work
}

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:12])
}
