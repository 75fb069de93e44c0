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

func TestAHangEnds(t *testing.T) {
	bin := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(bin, "valgrind"), []byte("#!/bin/sh\nsleep 600\n"), 0o755))
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	defer func(was time.Duration) { patience = was }(patience)
	patience = 50 * time.Millisecond
	_, err := Job{Command: []string{"absent"}}.Run(t.Context())
	assert.ErrorContains(t, err, "hung under Valgrind")
}
