package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/internal/tools/emulate/wire"
)

func TestGuest(t *testing.T) {
	script := testenv.Emulator(t)
	dir := t.TempDir()
	probe := filepath.Join(dir, "probe")
	extra := filepath.Join(t.TempDir(), "an extra")
	// As under go test -exec, the script inherits GOARCH.
	env := append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0",
		"TPB_EVENTS=a b", "GOGC=90", "GOMAXPROCS=2", "UNRELATED=x")
	build := exec.Command("go", "build", "-o", probe, "./testdata/probe")
	build.Env = env
	out, err := build.CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "testdata/sub"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "testdata/sub/data"), []byte("one"), 0o600))
	require.NoError(t, os.WriteFile(extra, []byte("two"), 0o600))

	emulate := func(t *testing.T, want int, args ...string) (stdout, stderr string) {
		t.Parallel()
		var out, errs strings.Builder
		cmd := exec.Command(script, args...)
		cmd.Dir = dir
		cmd.Env = env
		cmd.Stdout = &out
		cmd.Stderr = &errs
		err := cmd.Run()
		require.Equal(t, want, cmd.ProcessState.ExitCode(), "%v\n%s", err, &errs)
		return out.String(), errs.String()
	}

	args := []string{"", "a b", `"it's" $HOME \`, "-user", "line\nbreak\xff"}
	for _, tt := range []struct {
		name, perf string
		flags      []string
		uid, cpus  int
	}{
		{"defaults", "2 1", nil, 0, 1},
		{"flags", "-1 0", []string{"-user", "-paranoid", "-1", "-useraccess=false", "-smp", "2"}, nobody, 2},
	} {
		t.Run(tt.name, func(t *testing.T) {
			stdout, stderr := emulate(t, 7,
				append(append(tt.flags, "-file", extra, probe, "describe", extra), args...)...)
			const want = "uid\t%d\ncpus\t%d\ndir\t%s\ntmpfs\ttrue\nperf\t%s\nfiles\tone two\nargs\t%q\nenv\ta b,90,,1\n"
			assert.Equal(t, fmt.Sprintf(want, tt.uid, tt.cpus, dir, tt.perf, args), stdout)
			assert.Equal(t, "a\r\n\x00\xff"+strings.Repeat("x", 70000), stderr)
		})
	}
	t.Run("threads are counted apart, and a signal is reported", func(t *testing.T) {
		stdout, stderr := emulate(t, 128+9, "-user", probe, "count")
		count, err := strconv.Atoi(strings.TrimSpace(stdout))
		require.NoError(t, err)
		assert.InEpsilon(t, 200_000_000, count, 0.005)
		assert.Contains(t, stderr, "signal: killed")
	})
	t.Run("kernel panic", func(t *testing.T) {
		stdout, stderr := emulate(t, statusBroken, probe, "crash")
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, "the guest died")
		assert.Contains(t, stderr, "Kernel panic")
	})
	t.Run("timeout", func(t *testing.T) {
		_, stderr := emulate(t, statusBroken, "-timeout", "300ms", probe, "hang")
		assert.Contains(t, stderr, "did not finish in 300ms")
	})
	t.Run("missing file", func(t *testing.T) {
		_, stderr := emulate(t, statusBroken, "-file", "absent", probe)
		assert.Contains(t, stderr, "absent: no such file")
	})
}

func TestRefusals(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for args, want := range map[string]string{
		"":                    "usage:",
		"-smp 0 main.go":      "-smp must be",
		"-timeout -1s binary": "-timeout must",
		"main.go":             "main.go is not a linux/arm64 program",
		"binary":              "is not installed; on Debian 12: apt-get install",
	} {
		_, err := run(strings.Fields("-init init "+args), io.Discard, io.Discard)
		assert.ErrorContains(t, err, want, args)
	}
}

func TestMissingKernel(t *testing.T) {
	testenv.Emulator(t)
	assert.ErrorContains(t, checkInstalled(filepath.Join(t.TempDir(), "linux")), "debian-installer-12-netboot-arm64")
}

func TestRelayDropsKernelNoise(t *testing.T) {
	console := bytes.NewBufferString("[0.1] booting\r\nhalf a line")
	require.NoError(t, wire.Write(console, wire.Stdout, []byte("a\tb\n")))
	console.WriteString("[0.2] perf: interrupt took too long\r\n")
	require.NoError(t, wire.Write(console, wire.Exit, []byte{3}))
	var out strings.Builder
	status, err := relay(console, &out, &out)
	require.NoError(t, err)
	assert.Equal(t, 3, status)
	assert.Equal(t, "a\tb\n", out.String())
}

func TestRelayRefusesDamagedOutput(t *testing.T) {
	_, err := relay(strings.NewReader("@@frame:oYQ[0.1] noise\r\n@@frame:xAA==\r\n"), io.Discard, io.Discard)
	assert.ErrorContains(t, err, "damaged")
}
