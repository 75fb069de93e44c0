//go:build unix

package build

import (
	"errors"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestAFailureThatGivesNoReasonIsTheMachinesIfThereIsNoRoom(t *testing.T) {
	var limit syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: leastRoom / 2, Max: limit.Max}))
	silent := MachineFailure(errors.New("error: unable to write file p.go"))
	compiler := MachineFailure(errors.New("./p.go:3:9: undefined: x"))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	assert.True(t, silent)
	assert.False(t, compiler)
}

func TestAKilledCommandIsNoBrokenRevision(t *testing.T) {
	repo := testenv.NewRepo(t)
	repo.Commit(map[string]string{"a": ""})
	tree, err := Checkout(t.Context(), repo.Dir, "HEAD", t.TempDir())
	require.NoError(t, err)

	_, err = tree.Prepare(t.Context(), "echo working; kill -KILL $$")
	assert.True(t, MachineFailure(err), err)
	_, err = tree.Prepare(t.Context(), "echo no such target; exit 1")
	assert.EqualError(t, err, "-prepare failed: no such target")
	assert.False(t, MachineFailure(err))
}

func TestAModuleThatCannotBeDownloadedIsNoBrokenRevision(t *testing.T) {
	const sum = " h1:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=\n"
	dir := testenv.Folder(t, map[string]string{
		"go.mod":    "module m\ngo 1.24\nrequire example.com/absent v1.0.0\n",
		"go.sum":    "example.com/absent v1.0.0" + sum + "example.com/absent v1.0.0/go.mod" + sum,
		"p_test.go": "package p\nimport _ \"example.com/absent\"\n",
	})
	for _, proxy := range []string{"off", "file://" + t.TempDir()} {
		tree := Tree{
			Dir: dir,
			Env: []string{"GOPROXY=" + proxy, "GOMODCACHE=" + t.TempDir(), "GOPRIVATE=", "GONOPROXY="},
		}
		_, err := tree.Packages(t.Context(), []string{"example.com/absent"}, ".", Flags{})
		assert.ErrorContains(t, err, "could not be downloaded", proxy)
		_, err = builderOf(t, tree).Compile(t.Context(), Package{ImportPath: "m"}, 0, filepath.Join(t.TempDir(), "m"))
		assert.ErrorContains(t, err, "could not be downloaded", proxy)
	}
}
