package main

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/internal/testenv/madeup"
)

const markup = `<img/src=x/onerror="document.title='run'"></svg><script>throw(1)</script>`

func pageOf(tb testing.TB, args ...string) string {
	tb.Helper()
	got := tpbstat(tb, append([]string{"report", "-o", "-"}, args...)...)
	require.Equal(tb, statusFine, got.status, got.stderr)
	return got.stdout
}

// twoFiles makes old.txt and new.txt, between which only Slower changes.
func twoFiles(t *testing.T) {
	t.Helper()
	same := "cpu: " + markup + "\n" + lines("Steady", "50 ns/op 20 retiring-% 30 frontend-bound-% "+
		"40 backend-bound-% 10 bad-speculation-%") + lines("X"+markup, "5 ns/op 3 <b>/op")
	for _, size := range []string{"1", "10", "100", "1000"} {
		same += lines("Sweep/size="+size, size+" ns/op")
	}
	inFolder(t, map[string]string{
		"old.txt": same + lines("Slower", "100 ns/op"),
		"new.txt": same + lines("Slower", "150 ns/op"),
	})
}

func TestReportOpensOnTheAnswer(t *testing.T) {
	twoFiles(t)
	page := pageOf(t, "old.txt", "<i>new</i>=new.txt")
	assert.Contains(t, page, "<h1>1 benchmark worse, 6 ")
	assert.Contains(t, html.UnescapeString(page), "+50.00%")
	for _, section := range []string{"moved", "sweeps", "topdown", "machine"} {
		assert.Contains(t, page, `<section id="`+section+`"`)
	}
	assert.NotRegexp(t, `<img|<i>new|<b>|<script>throw|https?://|NaN`, page)

	assert.Contains(t, tpbstat(t, "report", "-o", "old.txt", "old.txt", "new.txt").stderr, "one of the inputs")
}

// review returns the file of a comparison with a benchmark of each kind. All have time samples.
func review(t *testing.T) string {
	t.Helper()
	trial := func(name string, time, bytes float64) result.Trial {
		trial := result.Trial{Share: 1}
		for i, ns := range steady {
			side := func(ns, bytes float64) *result.Result {
				return madeup.Result(name,
					result.Metric{Unit: result.UnitTime, Value: ns, Samples: []float64{ns / 2, ns}},
					result.Metric{Unit: result.UnitBytes, Value: bytes})
			}
			results := []*result.Result{side(ns, 1000), side(ns*time*(1+0.001*float64(i%2)), 1000*bytes)}
			trial.Launches = append(trial.Launches, result.Launch{Layout: i, Results: results})
		}
		return trial
	}
	edited := trial("Edited", 1.05, 1)
	edited.Excuse = result.OnlyTestsChanged
	return shards(t, madeup.Comparison(trial("Fatter", 1, 2), trial("Faster", 0.5, 1), trial("Leaner", 1.02, 0.5),
		edited, trial("Same", 1, 1)), 1)
}

func TestReportOfAVerdictSaysWhatTheTerminalSays(t *testing.T) {
	t.Chdir(t.TempDir())
	terminal := tpbstat(t, "join", "-report=r.html", review(t)).stdout
	data, err := os.ReadFile("r.html")
	require.NoError(t, err)
	page := html.UnescapeString(string(data))

	const verdict = "FAIL: 1 of 4 benchmarks got worse: Fatter (B/op +100.00%); 2 got better."
	assert.Contains(t, terminal, verdict)
	assert.Contains(t, page, "<h1>"+verdict+"</h1>")
	assert.Equal(t, 1, strings.Count(page, "got better"))

	listed := regexp.MustCompile(`<tr data-name="(\w+) .*?<span class="\w+">\S* (.*?)</span>.*?</td><td>(.*?)</td>`)
	var rows []string
	for _, m := range listed.FindAllStringSubmatch(page, -1) {
		name := m[1]
		word := m[2]
		unit := m[3]
		rows = append(rows, name+" "+unit+" "+word)
		assert.Regexp(t, `(?m)^`+name+` +`+unit+` .* `+word, terminal)
	}
	want := []string{
		"Fatter B/op FAIL: over 3%", "Faster sec/op better", "Leaner B/op better", "Edited sec/op not judged",
	}
	assert.ElementsMatch(t, want, rows)
	assert.Contains(t, terminal, "also sec/op +2.05%")
	assert.Contains(t, page, "also sec/op +2.05%")

	plotted := func(name string) string {
		return regexp.MustCompile(`(?s)<details [^>]*"` + name +
			` m".*?Distribution of (\S+),`).FindStringSubmatch(page)[1]
	}
	assert.Equal(t, "B/op", plotted("Fatter"))
	assert.Equal(t, "sec/op", plotted("Faster"))
}

func TestASlowdownAtTheLimitDoesNotReadAsNoChange(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("GITHUB_ACTIONS", "true")
	slower := []float64{102, 156, 94.5, 204, 124.8, 106}
	files := shards(t, madeup.Comparison(madeup.Trial("A", result.UnitTime, steady, slower)), 1)
	got := tpbstat(t, "join", "-report=r.html", files)
	assert.Equal(t, statusFine, got.status)
	const word = "inconclusive: worse, but maybe by less than 3%"
	assert.Contains(t, got.stdout, word)
	assert.Contains(t, got.stdout, "Worse, but maybe within the limit: A (sec/op +3.65%).")
	assert.Contains(t, got.stdout, "::warning title=Benchmark worse by about its limit::A ")
	page, err := os.ReadFile("r.html")
	require.NoError(t, err)
	assert.Contains(t, string(page), word)
	assert.Equal(t, statusInconclusive, tpbstat(t, "join", "-strict", files).status)
}

func TestReportOfRecordedRunsHasTheirHistory(t *testing.T) {
	page := pageOf(t, "-db", fortyRuns(t), "@prev", "@last")
	assert.Regexp(t, `(?s)<section id="history".*between c024 .* and c025`, page)
}

func TestReportInABrowser(t *testing.T) {
	browser := testenv.Command(t, "chromium", "chromium")
	twoFiles(t)
	// The added script stands for the user's hands.
	const user = `<script>
const shown = () => [...document.querySelectorAll("details")]
	.filter((d) => d.checkVisibility()).map((d) => d.dataset.name.trim());
const use = (id, value, event) => {
	const e = document.getElementById(id);
	e.value = value;
	e.dispatchEvent(new Event(event));
};
console.log("first", shown()[0], shown().length, document.images.length);
use("filter", "SWEEP size=100", "input");
use("sort", "name", "change");
console.log("then", shown().join(" "), document.getElementById("count").textContent);
</script>`
	path, err := filepath.Abs("report.html")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(pageOf(t, "old.txt", "new.txt")+user), 0o644))
	args := []string{
		"--headless", "--disable-gpu", "--disable-background-networking", "--enable-logging=stderr",
		"--user-data-dir=" + filepath.Dir(path) + "/browser", "--dump-dom", "file://" + path,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	var log strings.Builder
	cmd := exec.CommandContext(t.Context(), browser, args...)
	cmd.Stderr = &log
	require.NoError(t, cmd.Run(), log.String())
	var console []string
	for _, m := range regexp.MustCompile(`CONSOLE[^\]]*\] "(.*)", source`).FindAllStringSubmatch(log.String(), -1) {
		console = append(console, m[1])
	}
	assert.Equal(t, []string{"first Slower 7 0", "then Sweep/size=100 Sweep/size=1000 2 of 7 benchmarks"},
		console, "anything else is an error")
}

func largeFiles(tb testing.TB) {
	tb.Helper()
	runs := largeRuns(tb)
	inFolder(tb, map[string]string{"old.txt": runs[0], "new.txt": runs[1]})
}

func TestReportOfManyBenchmarks(t *testing.T) {
	largeFiles(t)
	page := pageOf(t, "old.txt", "new.txt")
	assert.Equal(t, 288, strings.Count(page, "<details"))
	assert.Less(t, len(page), 5_000_000)
	assert.Contains(t, regexp.MustCompile(`<h1>.*`).FindString(page), "may be noise", "both are runs of the same code")
}

func BenchmarkReport(b *testing.B) {
	largeFiles(b)
	for b.Loop() {
		b.ReportMetric(float64(len(pageOf(b, "old.txt", "new.txt"))), "B/page")
	}
}
