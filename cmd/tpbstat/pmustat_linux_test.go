package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu"
)

// pmuStat runs the command where page faults can be counted.
func pmuStat(t *testing.T, args ...string) outcome {
	t.Helper()
	if answer := examineEvent("page-faults"); !strings.HasPrefix(answer, "yes") {
		testenv.Missing(t, "page-faults: "+answer)
	}
	return tpbstat(t, append([]string{"pmu", "stat"}, args...)...)
}

func (o outcome) counts(t *testing.T) []statRow {
	t.Helper()
	var report struct{ Counts []statRow }
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &report), o.stderr)
	return report.Counts
}

func TestStatCountsACommand(t *testing.T) {
	const variable = "STAT_TEST_PAGES"
	if pages, err := strconv.Atoi(os.Getenv(variable)); err == nil {
		known.TouchPages(pages)
		return
	}
	faults := func(pages string) float64 {
		t.Setenv(variable, pages)
		o := pmuStat(t, "-e", "page-faults,nonsense", "-format", "json", os.Args[0], "-test.run=^"+t.Name()+"$")
		require.Equal(t, statusFine, o.status, o.stderr)
		assert.Contains(t, o.stderr, "nonsense cannot be counted")
		assert.Contains(t, o.stderr, "PASS", "the command's output")
		rows := o.counts(t)
		require.Len(t, rows, 2)
		return *rows[0].Value
	}
	assert.InDelta(t, 10000, faults("10000")-faults("0"), 400)
}

func TestStatEndings(t *testing.T) {
	o := pmuStat(t, "-e", "faults", "--", "sh", "-c", "exit 7")
	assert.Equal(t, statusTrouble, o.status)
	assert.Contains(t, o.stderr, "sh failed: exit status 7")
	assert.Regexp(t, `faults +[1-9]`, o.stdout)

	o = pmuStat(t, "-e", "faults", "-time", "30ms", "sleep", "600")
	assert.Equal(t, statusFine, o.status)
	assert.Contains(t, o.stderr, "sleep was stopped before its end")

	sleeper := exec.Command("sleep", "600")
	require.NoError(t, sleeper.Start())
	defer func() { _ = sleeper.Process.Kill(); _ = sleeper.Wait() }()
	pid := strconv.Itoa(sleeper.Process.Pid)
	o = pmuStat(t, "-e", "faults", "-p", pid, "-by", "thread", "-format", "json", "sh", "-c",
		"kill "+pid+"; exec sleep 600")
	assert.Equal(t, statusFine, o.status)
	assert.Equal(t, "thread "+pid, o.counts(t)[0].Place)
}

func TestStatPrintsAtInterrupt(t *testing.T) {
	pmuStat(t, "-h")
	cmd := exec.Command(testenv.Build(t, "build", "./cmd/tpbstat"), "pmu", "stat", "-e", "faults", "sh", "-c",
		"echo ready >&2; exec sleep 600")
	var stdout strings.Builder
	cmd.Stdout = &stdout
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	_, err = bufio.NewReader(stderr).ReadString('\n')
	assert.NoError(t, err)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	assert.NoError(t, cmd.Wait())
	assert.Regexp(t, `faults +[1-9]`, stdout.String())
}

func TestStatRefusals(t *testing.T) {
	for args, says := range map[string]string{
		"":                       "name a command",
		"-a -p 1":                "only one of",
		"-cpu 3-1":               "numbers and ranges",
		"-cpu 0-999999999":       "at most",
		"-time -1s -a":           "negative",
		"-by die -a":             "choose one of",
		"-p 1073741824":          "no process with the ID",
		"-by socket true":        "on which socket",
		"-e {faults true":        "braces",
		"-catalog ./absent true": "-catalog takes a folder",
		"./absent":               "cannot be started",
	} {
		o := pmuStat(t, strings.Fields(args)...)
		assert.Equal(t, statusTrouble, o.status, args)
		assert.Contains(t, o.stderr, says, args)
		assert.Empty(t, o.stdout, args)
	}
}

func TestStatMarksWhatIsNotExact(t *testing.T) {
	root := t.TempDir()
	require.NoError(t, os.MkdirAll(root+"/sys/bus/event_source/devices/cpu", 0o755))
	set, err := pmu.NewMachine(os.DirFS(root)).MetricSet("branch")
	require.NoError(t, err)
	total := func(name string, value float64, running time.Duration) pmu.Total {
		c := pmu.Count{Enabled: 4, Running: running}
		_, state := c.Value()
		return pmu.Total{Event: pmu.Event{Name: name, Attrs: make([]pmu.Attr, 1), MachineWide: name == "energy"},
			Value: value, State: state, Count: c}
	}
	misses := set.Metrics[0].Events[0]
	branches := set.Metrics[0].Events[1]
	socket := func(n int) pmu.Place { return pmu.Place{Socket: n, Node: -1, Core: -1, CPU: -1, Thread: -1} }
	report := statReport{job: &statJob{by: pmu.BySocket}, sets: []*pmu.MetricSet{set}, places: []pmu.Aggregate{
		{Place: socket(0), Totals: []pmu.Total{total("energy", 1.5, 4), total(misses, 5, 1), total(branches, 200, 4)}},
		{Place: socket(1), Totals: []pmu.Total{total(misses, 0, 0), total(branches, 200, 4)}},
	}}
	metric := set.Metrics[0].Name
	for format, patterns := range map[render.Format][]string{
		render.Text: {`energy +1.5 +machine-wide`, `~5 +estimate from 25% of`,
			`socket 0 +` + metric + ` +~2.50 +% +estimate`, `socket 1 +` + metric + ` +not counted`},
		render.CSV:  {`socket 0,` + metric + `,2.5,%,scaled`, `socket 1,` + misses + `,,,not counted`},
		render.JSON: {`"value": ?null,\s*"state": ?"not counted"`, `"machine_wide": ?true`, `"running": ?0.25`},
	} {
		var out strings.Builder
		report.job.format = format
		require.NoError(t, report.write(console{stdout: &out, stderr: &out}))
		for _, pattern := range patterns {
			assert.Regexp(t, pattern, out.String())
		}
	}
}
