package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// TestScripts runs the files of testdata/script, whose README lists their commands.
func TestScripts(t *testing.T) {
	testenv.Command(t, "git", "git")
	// The test binary is the scripts' tpbstat (see TestMain), so that coverage and
	// the race detector see what they run.
	self, err := os.Executable()
	require.NoError(t, err)
	bin := t.TempDir()
	require.NoError(t, os.Symlink(self, filepath.Join(bin, "tpbstat")))

	testscript.Run(t, testscript.Params{
		Dir:       filepath.Join(testenv.Root(t), "cmd/tpbstat/testdata/script"),
		Cmds:      scriptCommands(),
		Setup:     func(env *testscript.Env) error { return setUpScript(env, bin) },
		Condition: scriptCondition,
	})
}

// scriptCondition answers [slow] and [toolchains], which hold if their variable is set.
func scriptCondition(name string) (bool, error) {
	if name != "slow" && name != "toolchains" {
		return false, fmt.Errorf("unknown condition %q", name)
	}
	return os.Getenv("TPBENCH_"+strings.ToUpper(name)) != "", nil
}

// inherited matches the variables that scripts keep: what the go command needs to
// find its caches and toolchains. An empty cache would cost each script a minute.
var inherited = regexp.MustCompile(`^(GO[A-Z0-9]+|CC|HOME|(CGO|XDG|SSL_CERT|TPBENCH)_\w+|(?i:https?|no)_(?i:proxy))=`)

// testKey is the key of a script's testing.TB among its values.
type testKey struct{}

// setUpScript gives a script its environment, and starts it in the folder repo.
func setUpScript(env *testscript.Env, bin string) error {
	test := env.T().(testing.TB)
	env.Values[testKey{}] = test
	tmp := env.Getenv("TMPDIR")
	env.Defer(func() { assertEmpty(test, tmp) })

	for _, variable := range os.Environ() {
		if inherited.MatchString(variable) {
			env.Vars = append(env.Vars, variable)
		}
	}
	env.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	env.Setenv("TPB_WORKSPACE", filepath.Join(env.WorkDir, "workspace"))
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	env.Setenv("FILTER", ".unit:allocs/op")
	env.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	env.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		env.Setenv("GIT_"+role+"_NAME", "test")
		env.Setenv("GIT_"+role+"_EMAIL", "test@example.com")
	}
	env.Cd = filepath.Join(env.WorkDir, "repo")
	return os.MkdirAll(env.Cd, 0o755)
}
