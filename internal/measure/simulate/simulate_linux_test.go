//go:build amd64 || arm64

package simulate

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// runInPlaceOfValgrind runs a job with a shell script for Valgrind, and with little patience.
func runInPlaceOfValgrind(t *testing.T, script string, wait time.Duration) error {
	t.Helper()
	bin := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(bin, "valgrind"), []byte("#!/bin/sh\n"+script+"\n"), 0o755))
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	defer func(was time.Duration) { patience = was }(patience)
	patience = wait
	_, err := Job{Command: []string{"absent"}, Hurried: true}.Run(t.Context())
	return err
}

func TestAHangEnds(t *testing.T) {
	assert.ErrorContains(t, runInPlaceOfValgrind(t, "sleep 600", 50*time.Millisecond), "hung under Valgrind")
}

func TestWhatKeepsComputingIsTooSlowAndHasNotHung(t *testing.T) {
	assert.ErrorContains(t, runInPlaceOfValgrind(t, "while :; do :; done", time.Second), "too slow to simulate")
}
