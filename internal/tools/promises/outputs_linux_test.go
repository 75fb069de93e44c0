package promises

import (
	"cmp"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

var rewrite = flag.Bool("rewrite", false, "put what the commands print now into the manual's console blocks")

var (
	// A console block is a command and its output. A comment before it may say that its numbers
	// vary, or give the command that prints the same from a saved measurement.
	consoleBlock = regexp.MustCompile(
		"(?s)(?:<!-- (?:(varies)|saved: ([^\n]*)) -->\n)?```console\n\\$ ([^\n]*)\n(.*?)```")
	figure = regexp.MustCompile(`(?:-\d+)?\s+[\d.]+`)
)

// checkOutputs runs the commands in a page's console blocks: those whose numbers vary beside the
// manual's benchmarks, and the others in testdata.
func checkOutputs(t *testing.T, name, page, benchmarks string, env []string) {
	t.Helper()
	found := consoleBlock.FindAllStringSubmatch(page, -1)
	require.Len(t, found, strings.Count(page, "```console"), name)
	for _, m := range found {
		varies := m[1] != ""
		want := m[4]
		cmd := exec.CommandContext(t.Context(), "sh", "-c", cmp.Or(m[2], m[3]))
		cmd.Dir = "testdata"
		cmd.Env = slices.Concat(env, []string{"COLUMNS=100", "GOFLAGS=", "GITHUB_STEP_SUMMARY="})
		if varies {
			testenv.Command(t, "valgrind", "valgrind")
			cmd.Dir = benchmarks
			cmd.Env = append(cmd.Env, "TPB_BATCH=1")
		}
		out, _ := cmd.CombinedOutput() // a verdict is no failure, and an error shows in the text
		got := string(out)
		switch {
		case *rewrite:
			page = strings.Replace(page, m[0], strings.TrimSuffix(m[0], want+"```")+got+"```", 1)
			require.NoError(t, os.WriteFile(name, []byte(page), 0o644))
		case varies:
			// A machine with a PMU has that count too.
			got = regexp.MustCompile(`\s+[\d.]+ instructions/op`).ReplaceAllString(got, "")
			assert.Equal(t, figure.ReplaceAllString(want, " N"),
				figure.ReplaceAllString(got, " N"), filepath.Base(name))
		default:
			assert.Equal(t, want, got, filepath.Base(name))
		}
	}
}
