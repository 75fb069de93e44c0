package promises

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
)

// pages returns the text of each page of the manual, README first.
func pages(t *testing.T) (names []string, text map[string]string) {
	t.Helper()
	root := testenv.Root(t)
	names, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	names = append([]string{filepath.Join(root, "README.md")}, names...)
	text = map[string]string{}
	for _, name := range names {
		data, err := os.ReadFile(name)
		require.NoError(t, err)
		text[name] = string(data)
	}
	return names, text
}

func blocks(page, language string) (found []string) {
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		found = append(found, m[1])
	}
	return found
}

func TestLinksLeadSomewhere(t *testing.T) {
	names, text := pages(t)
	for _, name := range names {
		for _, m := range regexp.MustCompile(`\]\(([^):#"' ]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(text[name], -1) {
			target := name
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(name), m[1])
			}
			assert.FileExists(t, target, name)
			if m[2] != "" {
				heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(m[2], "-", "[ ,-]+") + "$")
				assert.True(t, heading.MatchString(text[target]), "%s links to %s", name, m[0])
			}
		}
		if name != names[0] {
			assert.Contains(t, text[names[0]], "docs/"+filepath.Base(name), "the README lists every page")
		}
	}
}

// program makes a test file of a block of Go.
func program(block string) string {
	source := "package manual\n"
	for _, p := range strings.Fields("bytes compress/gzip context errors fmt math/rand/v2 " +
		"crypto/sha256 runtime slices testing time " + module + "tpbtest " + module + "pmu") {
		if regexp.MustCompile(`\b` + path.Base(strings.TrimSuffix(p, "/v2")) + `\.[A-Z]`).MatchString(block) {
			source += fmt.Sprintf("import %q\n", p)
		}
	}
	return source + block
}

// TestManualRuns runs the manual's commands in a copy of the project, and its
// benchmarks there too. Its other code is compiled.
func TestManualRuns(t *testing.T) {
	t.Parallel()
	repo, root := testenv.NewRepo(t), testenv.Root(t)
	home := t.TempDir()
	env := append(os.Environ(), "TPB_WORKSPACE="+home, "TPB_DB=", "GITHUB_ACTIONS=", "GOFLAGS=-benchtime=20ms",
		"PATH="+home+":"+os.Getenv("PATH"), "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
		"OMPI_MCA_rmaps_base_oversubscribe=1")
	require.NoError(t, os.Symlink(testenv.Build(t, "build", "./cmd/tpbstat"), filepath.Join(home, "tpbstat")))
	run := func(t *testing.T, line string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", line)
		cmd.Dir = repo.Dir
		cmd.Env = env
		out, err := cmd.CombinedOutput()
		// Status 1 from ab is a verdict, which noise may bring about now and then.
		if !strings.HasPrefix(line, "tpbstat ab ") || cmd.ProcessState.ExitCode() != 1 {
			require.NoError(t, err, "%s\n%s", line, out)
		}
	}
	for _, folder := range []string{"internal", "kernels_test", "pmu", "rafdb", "stat", "tpbtest", "unit"} {
		require.NoError(t, os.CopyFS(filepath.Join(repo.Dir, folder), os.DirFS(filepath.Join(root, folder))))
	}
	files := map[string]string{}
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(filepath.Join(root, name))
		require.NoError(t, err)
		files[name] = string(data)
	}
	for _, name := range strings.Fields("old new main1 main2 main3") {
		files[name+".txt"] = strings.Repeat("BenchmarkA 1 100 ns/op\nBenchmarkA 1 101 ns/op\n", 5)
	}
	names, text := pages(t)
	for _, name := range names {
		for _, block := range blocks(text[name], "go") {
			files[fmt.Sprintf("manual/block%d_test.go", len(files))] = program(block)
		}
	}
	repo.Commit(files)
	run(t, "for i in 1 2; do go test ./manual -bench . | grep p99-ns/op; done")

	for _, name := range names {
		checkOutputs(t, name, text[name], filepath.Join(repo.Dir, "manual"), env)
		for line := range strings.Lines(strings.Join(blocks(text[name], "sh"), "")) {
			if strings.HasPrefix(line, "go test ./... ") {
				continue // this is that command
			}
			t.Run(filepath.Base(name), func(t *testing.T) {
				needs(t, line)
				run(t, line)
			})
		}
	}
}

// needs skips a line that this machine cannot run.
func needs(t *testing.T, line string) {
	t.Helper()
	if strings.Contains(line, "mpirun") {
		testenv.Command(t, "mpirun", "openmpi-bin")
	}
	if strings.Contains(line, "profile") || strings.Contains(line, "pmu stat") {
		groups, err := pmu.Host().Parse("cpu-clock")
		require.NoError(t, err)
		c, err := pmu.Host().Open(pmu.Thread(), groups[0])
		if err != nil {
			t.Skip(err)
		}
		require.NoError(t, c.Close())
	}
}
