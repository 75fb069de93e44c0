package testenv

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var built struct {
	sync.Mutex
	dir   string
	paths map[string]string
}

// Main runs a package's tests in a scratch folder's care: binaries are built
// there, and the default workspace is there, so that no test touches the
// user's. The user's own TPB_ and CI settings are hidden from them.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "tpbench-test-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	built.dir = dir
	built.paths = map[string]string{}
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "TPB_") ||
			strings.HasPrefix(name, "GITHUB_") {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	if err = errors.Join(err, os.Setenv("TPB_WORKSPACE", filepath.Join(dir, "workspace"))); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	status := m.Run()
	_ = os.RemoveAll(dir) // it is in the system's temporary folder
	os.Exit(status)
}

// Build runs `go VERB -o FILE PKG` in the module's root, once for each list of
// arguments, and returns FILE. verb is "build" or "test -c", and env is added
// to the environment. The package's TestMain must call [Main].
func Build(tb testing.TB, verb, pkg string, env ...string) string {
	tb.Helper()
	built.Lock()
	defer built.Unlock()
	require.NotEmpty(tb, built.dir, "TestMain must call testenv.Main")
	key := fmt.Sprint(verb, pkg, env)
	if path, ok := built.paths[key]; ok {
		return path
	}
	path := filepath.Join(built.dir, fmt.Sprint(len(built.paths)), filepath.Base(pkg))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cmd := exec.Command(Command(tb, "go", "golang"), append(strings.Fields(verb), "-o", path, pkg)...)
	cmd.Dir = Root(tb)
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	require.NoError(tb, err, "%s", out)
	built.paths[key] = path
	return path
}

// Exec runs a program with env added to the environment, and returns all that
// it printed and its exit status.
func Exec(tb testing.TB, env []string, program string, args ...string) (output string, status int) {
	tb.Helper()
	var out bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Env = slices.Concat(os.Environ(), env)
	cmd.Stdout = &out
	cmd.Stderr = &out
	err := cmd.Run()
	if cmd.ProcessState == nil {
		require.NoError(tb, err)
	}
	return out.String(), cmd.ProcessState.ExitCode()
}
