package build

import (
	"context"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFailuresOfTheMachineAreKnownByTheirWords(t *testing.T) {
	for message, cause := range map[string]string{
		"# m.test\nlink: mapping output file failed: no space left on device":    "disk is full",
		"failed: a_test.go:9: write x: There is not enough space on the disk.":   "disk is full",
		"compile: writing output: write $WORK/b001/_pkg_.a: disk quota exceeded": "quota",
		"crashed: fatal error: runtime: out of memory":                           "out of memory",
		"fork/exec /go/pkg/tool/compile: cannot allocate memory":                 "out of memory",
		"m/p: /go/pkg/tool/compile: signal: killed":                              "was killed",
		"gcc: fatal error: Killed signal terminated program cc1":                 "was killed",
		"generating\nKilled":                                                          "was killed",
		"p.go:3:8: open /go/src/fmt: too many open files":                             "too many files",
		"fork/exec /go/pkg/tool/asm: resource temporarily unavailable":                "no more processes",
		"open /cache/00/a: read-only file system":                                     "file system",
		`p.go:3:8: x.test/d@v1.0.0: Get "https://x.test/x.test/d/@v/v1.0.0.zip": EOF`: "downloaded",
		"x.test/d@v1.0.0: reading https://x.test/x.test/d/@v/v1.0.0.mod: 502":         "downloaded",
		"p.go:3:8: module lookup disabled by GOPROXY=off":                             "downloaded",
		"go: download go1.30.0 for linux/amd64: toolchain not available":              "downloaded",
	} {
		original := errors.New(message)
		err := fmt.Errorf("in main: %w", original)
		assert.True(t, MachineFailure(err), message)
		diagnosed := Diagnose(err)
		assert.Regexp(t, `^[^\n]*`+cause+`.*, so \w+`, diagnosed.Error())
		assert.ErrorIs(t, diagnosed, original)
		assert.Same(t, diagnosed, Diagnose(diagnosed), "the remedy is given once")
	}
}

func TestFailuresOfAVersionAreNotTheMachines(t *testing.T) {
	for _, message := range []string{
		"# m/p\n./p.go:3:9: undefined: x",
		`./p.go:3:9: cannot use "out of memory" (untyped string constant) as int value in return statement`,
		"p.go:3:8: missing go.sum entry for module providing package x.test/d",
		"crashed: panic: index out of range",
		"hung: killed after 1m0s; raise -timeout if it needs longer",
		`failed: a_test.go:9: Get "http://127.0.0.1:1/": connection refused`,
		"-prepare failed: make: *** No rule to make target 'gen'",
	} {
		assert.False(t, MachineFailure(errors.New(message)), message)
	}
	assert.False(t, MachineFailure(nil))
	assert.False(t, MachineFailure(context.Canceled))
}

func TestTryingForRoomLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, tryRoom(dir))
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}
