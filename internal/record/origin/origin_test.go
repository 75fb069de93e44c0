package origin

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestCheckout(t *testing.T) {
	assert.Equal(t, result.Run{}, Checkout(t.TempDir()))

	repo := testenv.NewRepo(t)
	hash := repo.Commit(map[string]string{"a.txt": "one"})
	require.NoError(t, os.WriteFile(filepath.Join(repo.Dir, "untracked"), nil, 0o644))
	assert.Equal(t, result.Run{Commit: hash, Branch: "main"}, Checkout(repo.Dir))

	repo.Write(map[string]string{"a.txt": "two"})
	assert.True(t, Checkout(repo.Dir).Dirty)
}

func TestTheBranchOfADetachedJob(t *testing.T) {
	for settings, want := range map[string]string{
		"":                      "",
		"GITHUB_HEAD_REF=topic": "topic",
		"GITHUB_REF=refs/heads/main GITHUB_SHA=abc": "main",
		"GITHUB_REF=refs/heads/main GITHUB_SHA=def": "",
		"GITHUB_REF=refs/tags/v1 GITHUB_SHA=abc":    "",
		"CIRCLE_SHA1=abc CIRCLE_BRANCH=topic":       "topic",
		"CIRCLE_SHA1=def CIRCLE_BRANCH=topic":       "",
	} {
		for _, name := range []string{"GITHUB_HEAD_REF", "GITHUB_REF", "CI_MERGE_REQUEST_SOURCE_BRANCH_NAME"} {
			t.Setenv(name, "")
		}
		t.Setenv("CIRCLE_SHA1", "")
		for setting := range strings.FieldsSeq(settings) {
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv(name, value)
		}
		assert.Equal(t, want, branchInCI("abc"), settings)
	}
}

func TestWorkDir(t *testing.T) {
	assert.Equal(t, filepath.FromSlash("/tmp/go-build123"), workDir(filepath.FromSlash("/tmp/go-build123/b001/p.test")))
	assert.Empty(t, workDir(filepath.FromSlash("/home/u/.cache/go-build/ab/p.test")))
}

func TestNameInCPUInfo(t *testing.T) {
	assert.Equal(t, "X @ 800MHz", nameInCPUInfo("Model Name\t: X\nCPU MHz\t: 800\n"))
	assert.Equal(t, "X @ 2GHz", nameInCPUInfo("model name\t: X @ 2GHz\ncpu MHz\t: 800\n"))
	assert.Empty(t, nameInCPUInfo("processor\t: 0\nBogoMIPS\t: 50\n"))
}
