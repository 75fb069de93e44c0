package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Emulated reports whether the test runs inside scripts/emulate, where cycles
// and instructions can be counted exactly and times mean nothing.
func Emulated() bool {
	return os.Getenv("TPBENCH_EMULATED") != ""
}

// Emulator returns the path of scripts/emulate, for a test on the host that
// runs a linux/arm64 program with a PMU.
func Emulator(tb testing.TB) string {
	tb.Helper()
	if Emulated() {
		tb.Skip("starts the emulator, and is inside it already")
	}
	Slow(tb)
	if runtime.GOOS != "linux" {
		tb.Skip("needs a Linux host for the emulator")
	}
	Command(tb, "qemu-system-aarch64", "qemu-system-arm")
	if _, err := os.Stat("/usr/lib/debian-installer/images/12/arm64/text/debian-installer/arm64/linux"); err != nil {
		Missing(tb, "an arm64 kernel (Debian: debian-installer-12-netboot-arm64)")
	}
	return filepath.Join(Root(tb), "scripts", "emulate")
}

// NoPMU ends a test that could not open a hardware counter because of err: a
// skip on a host, a failure in the emulator, which always has a PMU.
func NoPMU(tb testing.TB, err error) {
	tb.Helper()
	if Emulated() {
		tb.Fatalf("the emulator has a PMU, yet: %v", err)
	}
	tb.Skipf("needs hardware counters (scripts/emulate has them): %v", err)
}
