package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// TestMain is tpbstat itself if the binary is called by that name, as scripts do.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "tpbstat" {
		main()
	}
	testenv.Main(m)
}

// An outcome is what a user sees of one command.
type outcome struct {
	stdout, stderr string
	status         status
}

func tpbstat(tb testing.TB, args ...string) outcome {
	tb.Helper()
	return tpbstatReading(tb, "", args...)
}

func tpbstatReading(tb testing.TB, stdin string, args ...string) outcome {
	tb.Helper()
	var stdout, stderr strings.Builder
	status := run(tb.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

// A jsonRow is a row of -format json, as an outside program would declare it.
type jsonRow struct {
	Pkg, Name, Unit, Verdict, Status, Gate string
	Ratio, Low, High, P                    *float64
	Cells                                  []struct {
		N      int
		Center *float64
	}
}

// rows decodes the output of -format json.
func (o outcome) rows(tb testing.TB) []jsonRow {
	tb.Helper()
	var report struct {
		Version int
		Rows    []jsonRow
	}
	require.NoError(tb, json.Unmarshal([]byte(o.stdout), &report), o.stderr)
	require.Equal(tb, 1, report.Version)
	return report.Rows
}

// inFolder makes a new folder the working directory, with the given files in it.
func inFolder(tb testing.TB, files map[string]string) {
	tb.Helper()
	dir := tb.TempDir()
	tb.Chdir(dir)
	for name, content := range files {
		require.NoError(tb, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
}

// lines returns ten results of a benchmark, within 0.5% of the given values.
// measurements are values and units in turn, such as "100 ns/op 8 B/op";
// allocations do not vary.
func lines(name, measurements string) string {
	var out strings.Builder
	for i := range 10 {
		fmt.Fprintf(&out, "Benchmark%s 100", name)
		for fields := strings.Fields(measurements); len(fields) > 0; fields = fields[2:] {
			var v float64
			if _, err := fmt.Sscan(fields[0], &v); err != nil {
				panic(err)
			}
			if fields[1] != "allocs/op" && fields[1] != "B/op" {
				v *= 1 + (float64(i)-4.5)/1000
			}
			fmt.Fprintf(&out, " %v %s", v, fields[1])
		}
		out.WriteString("\n")
	}
	return out.String()
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	for _, cmd := range commands() {
		got := tpbstat(t, append(strings.Fields(cmd.name), "-h")...)
		assert.Equal(t, statusFine, got.status)
		_, example, _ := strings.Cut(got.stdout, "Example:\n")
		assert.Contains(t, example, cmd.title())
		assert.Contains(t, tpbstat(t, "help").stdout, cmd.summary)
	}
}

func TestBadUsage(t *testing.T) {
	inFolder(t, map[string]string{"a.txt": lines("A", "1 ns/op"), "notes.txt": "hello\n"})
	for args, want := range map[string]string{
		"-all":                  "name an input",
		"-nosuch a.txt":         "not defined: -nosuch",
		"-format xml a.txt":     "choose one of text",
		"missing.txt":           "missing.txt",
		"notes.txt":             "notes.txt holds no benchmark results",
		".":                     "is a folder",
		"- -":                   "only once",
		"-filter ( a.txt":       "-filter",
		"-filter .name:B a.txt": "no usable result matches",
		"-confidence 95 a.txt":  "such as 0.95",
		"-db empty @last":       "nothing is recorded",
		"doctor now":            "takes no arguments",
	} {
		got := tpbstat(t, strings.Fields(args)...)
		assert.Equal(t, statusTrouble, got.status, args)
		assert.Contains(t, got.stderr, want, args)
		assert.Empty(t, got.stdout, args)
	}
}

func TestRecordedRunsAreInputs(t *testing.T) {
	db := t.TempDir()
	kernels := testenv.Build(t, "test -c", "./tpbtest/testdata/fixture")
	for _, label := range []string{"first", "second"} {
		out, status := testenv.Exec(t, nil, kernels, "-test.bench=Plain", "-test.benchtime=100x", "-tpb.batch=1",
			"-test.count=3", "-tpb.db="+db, "-tpb.label="+label)
		require.Zero(t, status, out)
	}
	assert.Contains(t, tpbstat(t, "@last", "-db", db).stdout, "p99-sec/op")
	byAge := tpbstat(t, "-db", db, "-format", "json", "@prev", "@last")
	byLabel := tpbstat(t, "-db", db, "-format", "json", "@first", "@second")
	assert.Equal(t, byAge.rows(t), byLabel.rows(t))
	assert.Equal(t, 3, byAge.rows(t)[0].Cells[1].N)
	assert.Equal(t, statusTrouble, tpbstat(t, "-db", db, "@third").status)
}

func TestDoctor(t *testing.T) {
	db := filepath.Join(t.TempDir(), "new")
	got := tpbstat(t, "doctor", "-db", db)
	assert.Equal(t, statusFine, got.status)
	assert.Regexp(t, `cycles.*\n    (yes|no: .+;.+)`, got.stdout, "a refusal has a cause and a remedy")
	assert.Contains(t, got.stdout, "monotonic")
	assert.Contains(t, got.stdout, db+" can be written")
	assert.NoDirExists(t, db)

	require.NoError(t, os.WriteFile(db, nil, 0o644))
	assert.Contains(t, tpbstat(t, "doctor", "-db", db).stdout, "cannot be written")
}

func TestVersion(t *testing.T) {
	assert.Regexp(t, `^tpbstat \S+ go1\.\S+ \w+/\w+\n$`, tpbstat(t, "version").stdout)
}
