package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// TestScripts runs each file of testdata/script after testdata/prelude.sh.
func TestScripts(t *testing.T) {
	const lacks = 77 // the exit status of a script that cannot run here
	testenv.Command(t, "git", "git")
	data := filepath.Join(testenv.Root(t), "cmd/tpbstat/testdata")
	scripts, err := filepath.Glob(filepath.Join(data, "script/*.sh"))
	require.NoError(t, err)
	require.NotEmpty(t, scripts)
	bin := t.TempDir()
	require.NoError(t, os.Symlink(testenv.Build(t, "build", "./cmd/tpbstat"), filepath.Join(bin, "tpbstat")))
	env := []string{"PATH=" + bin + ":" + os.Getenv("PATH"), "GIT_CONFIG_GLOBAL=/dev/null"}
	for _, who := range []string{"AUTHOR", "COMMITTER"} {
		env = append(env, "GIT_"+who+"_NAME=test", "GIT_"+who+"_EMAIL=test@example.com")
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GITHUB_") || strings.HasPrefix(name, "CI_") {
			env = append(env, name+"=")
		}
	}
	for _, script := range scripts {
		t.Run(strings.TrimSuffix(filepath.Base(script), ".sh"), func(t *testing.T) {
			if !strings.Contains(script, "edited-benchmark") { // one shows that the scripts still run
				testenv.Slow(t)
			}
			t.Parallel()
			tmp := t.TempDir()
			out, status := testenv.Exec(t, append([]string{"TMPDIR=" + tmp}, env...), "bash", "-c", `cd "$0" && . "$1" && . "$2"`, t.TempDir(), filepath.Join(data, "prelude.sh"), script)
			if status == lacks {
				testenv.Missing(t, out)
			}
			assert.Zero(t, status, out)
			assertEmpty(t, tmp)
		})
	}
}
