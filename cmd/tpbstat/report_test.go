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

	"github.com/tpbench/tpbench/internal/testenv"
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
	same := "cpu: " + markup + "\n" + lines("Steady", "50 ns/op 20 retiring-% 30 frontend-bound-% 40 backend-bound-% 10 bad-speculation-%") + lines("X"+markup, "5 ns/op 3 <b>/op")
	for _, size := range []string{"1", "10", "100", "1000"} {
		same += lines("Sweep/size="+size, size+" ns/op")
	}
	inFolder(t, map[string]string{"old.txt": same + lines("Slower", "100 ns/op"), "new.txt": same + lines("Slower", "150 ns/op")})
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

func TestReportOfRecordedRunsHasTheirHistory(t *testing.T) {
	page := pageOf(t, "-db", fortyRuns(t), "@prev", "@last")
	assert.Regexp(t, `(?s)<section id="history".*between c024 .* and c025`, page)
}

func TestReportInABrowser(t *testing.T) {
	browser := testenv.Command(t, "chromium", "chromium")
	twoFiles(t)
	// The added script stands for the user's hands.
	const user = `<script>
const shown = () => [...document.querySelectorAll("details")].filter((d) => d.checkVisibility()).map((d) => d.dataset.name.trim());
const use = (id, value, event) => { const e = document.getElementById(id); e.value = value; e.dispatchEvent(new Event(event)); };
console.log("first", shown()[0], shown().length, document.images.length);
use("filter", "SWEEP size=100", "input");
use("sort", "name", "change");
console.log("then", shown().join(" "), document.getElementById("count").textContent);
</script>`
	path, err := filepath.Abs("report.html")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(pageOf(t, "old.txt", "new.txt")+user), 0o644))
	args := []string{"--headless", "--disable-gpu", "--disable-background-networking", "--enable-logging=stderr", "--user-data-dir=" + filepath.Dir(path) + "/browser", "--dump-dom", "file://" + path}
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
	assert.Equal(t, []string{"first Slower 7 0", "then Sweep/size=100 Sweep/size=1000 2 of 7 benchmarks"}, console, "anything else is an error")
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
