// Package testenv tells tests what the machine offers, and skips them with the
// reason when something is missing. What continuous integration is bound to
// provide is never skipped there: its absence fails the test.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
)

// Missing ends a test that needs something CI installs: a skip on a
// developer's machine, a failure in CI. need says what to provide.
func Missing(tb testing.TB, need string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("CI must provide %s", need)
	}
	tb.Skipf("needs %s", need)
}

// Slow skips a test that takes long, mostly for what it builds, unless TPBENCH_SLOW
// is set, as it is by .ci/run.
func Slow(tb testing.TB) {
	tb.Helper()
	if os.Getenv("TPBENCH_SLOW") == "" {
		tb.Skip("is slow, and TPBENCH_SLOW is not set")
	}
}

// Root returns the top folder of the project, also from the module of its tools.
func Root(tb testing.TB) string {
	tb.Helper()
	dir := start
	for {
		if _, err := os.Stat(filepath.Join(dir, "api.txt")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Skip("needs the module's source tree around the working directory")
		}
		dir = parent
	}
}

// start is the package's folder, taken before any test changes directory.
var start, _ = os.Getwd()

// Shared returns the path of name, such as "data/tpbench/units.tsv", in the
// folder of other people's reference data that lies beside the checkout.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "the reference data ../shared/"+name)
	}
	return path
}

// Command returns the path of an installed program. pkg is the Debian package
// that has it.
func Command(tb testing.TB, name, pkg string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" (Debian: "+pkg+")")
	}
	return path
}

// ExactFaults skips a test that counts page faults if the race detector is on.
func ExactFaults(tb testing.TB) {
	tb.Helper()
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings,
		debug.BuildSetting{Key: "-race", Value: "true"}) {
		tb.Skip("needs a build without -race, whose shadow memory has page faults of its own")
	}
}
