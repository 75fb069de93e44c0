package tpbtest_test

import (
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/google/pprof/profile"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/testenv"
)

func parseProfile(t *testing.T, data []byte, err error) *profile.Profile {
	t.Helper()
	require.NoError(t, err)
	p, err := profile.ParseData(data)
	require.NoError(t, err)
	return p
}

// stacks returns the share of each stack, as short names from the inside out.
func stacks(p *profile.Profile) map[string]float64 {
	shares := map[string]float64{}
	total := 0.0
	for _, s := range p.Sample {
		total += float64(s.Value[1])
	}
	for _, s := range p.Sample {
		var names []string
		for _, l := range s.Location {
			for _, line := range l.Line {
				names = append(names, fmt.Sprintf("%s:%d", filepath.Base(line.Function.Name), line.Line))
			}
		}
		shares[strings.Join(names, " ")] += float64(s.Value[1]) / total
	}
	return shares
}

func shareOf(p *profile.Profile, pattern string) (share float64) {
	for stack, s := range stacks(p) {
		if regexp.MustCompile(pattern).MatchString(stack) {
			share += s
		}
	}
	return share
}

func assertThreeToOne(t *testing.T, p *profile.Profile, event string) {
	t.Helper()
	assert.Equal(t, event, p.DefaultSampleType)
	// Each has its inlined callee, and the caller that frame pointers would skip.
	three := shareOf(p, `fixture.churn:\d+ fixture.threeParts:\d+ fixture.BenchmarkThreeToOne.func1:`)
	one := shareOf(p, `fixture.churn:\d+ fixture.onePart:\d+ fixture.BenchmarkThreeToOne.func1.1:`)
	t.Logf("%.1f%% and %.1f%% of all samples", 100*three, 100*one)
	assert.InDelta(t, 0.75, three/(three+one), 0.03)
	assert.Greater(t, three+one, 0.5, "the rest is the scheduler's")
	assert.Zero(t, shareOf(p, "notMeasured"))
}

func TestProfileOfAnOrdinaryUser(t *testing.T) {
	testenv.Slow(t)
	need(t, "cpu-clock")
	dir, err := os.MkdirTemp("", "profile") //nolint:usetesting // a test's own folder is closed to other users
	require.NoError(t, err)
	defer testenv.Exec(t, nil, "rm", "-r", dir)
	out, status := testenv.Exec(t, nil, "sh", "-c", `cp "$1" "$0/f" && chmod 777 "$0"`,
		dir, testenv.Build(t, "test -c -ldflags=-s", "./tpbtest/testdata/fixture"))
	require.Zero(t, status, out)
	cmd := exec.Command("./f", "-test.bench=ThreeToOne", "-test.cpu=2", "-test.count=3",
		"-tpb.db=db", "-tpb.profile=out", "-tpb.profileevent=cpu-clock", "-tpb.profilerate=1999")
	cmd.Dir = dir
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	text, err := cmd.CombinedOutput()
	if strings.Contains(string(text), "perf_event_paranoid") && err != nil {
		t.Skipf("an ordinary user may not sample here: %s", text)
	}
	require.NoError(t, err, "%s", text)
	path := filepath.Join(dir, "out", "BenchmarkThreeToOne-2.pprof")
	data, err := os.ReadFile(path)
	assertThreeToOne(t, parseProfile(t, data, err), "cpu-clock")
	assert.Equal(t, "cpu-clock", output{workspace: filepath.Join(dir, "db")}.recorded(t)[0].Detail.Profiled)

	for args, want := range map[string]string{
		"-top":                               `fixture.churn \(inline\)`,
		"-list=churn":                        `x = x\*6364136223846793005`,
		"-top -diff_base=" + path:            `accounting for 0, 0% of`,
		"-top -sample_index=per_million_ops": `Type: per_million_ops`,
	} {
		out, status := testenv.Exec(t, nil, "go",
			slices.Concat([]string{"tool", "pprof"}, strings.Fields(args), []string{path})...)
		assert.Zero(t, status, out)
		assert.Regexp(t, want, out)
	}
}

func TestProfileByCyclesInTheEmulator(t *testing.T) {
	emulator := testenv.Emulator(t)
	fixture := testenv.Build(t, "test -c -ldflags=-s",
		"./tpbtest/testdata/fixture", "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	out, status := testenv.Exec(t, nil, emulator, "-user", fixture, "-test.bench=ThreeToOne|PrintProfile",
		"-test.benchtime=1s", "-tpb.profile=out")
	require.Zero(t, status, out)
	_, encoded, _ := strings.Cut(out, "Profile: ")
	data, err := base64.StdEncoding.DecodeString(strings.Fields(encoded)[0])
	assertThreeToOne(t, parseProfile(t, data, err), "cycles")
}

func TestPageFaultProfilePointsAtTheLine(t *testing.T) {
	need(t, "page-faults")
	dir := t.TempDir()
	out := runFixture(t, "Touches", "-test.benchtime=20000x", "-tpb.profile="+dir, "-tpb.profileevent=page-faults")
	require.Zero(t, out.status, out.text)
	lineOf := func(file, text string) int {
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		before, _, found := strings.Cut(string(source), text)
		require.True(t, found, text)
		return 1 + strings.Count(before, "\n")
	}
	stack := fmt.Sprintf("^known.TouchPages:%d fixture.BenchmarkTouches.func1:%d ",
		lineOf("../internal/measure/known/pages_linux.go", "memory[i] = 1"),
		lineOf("testdata/fixture/profile_test.go", "the line that calls"))
	data, err := os.ReadFile(filepath.Join(dir, "BenchmarkTouches-2.pprof"))
	assert.Greater(t, shareOf(parseProfile(t, data, err), stack), 0.8)
}

func TestProfilesStayInTheirFolderAndApart(t *testing.T) {
	need(t, "cpu-clock")
	dir := t.TempDir()
	out := runFixture(t, "OddNames", "-tpb.profile="+dir)
	require.Len(t, out.lines, 3, out.text)
	files, err := filepath.Glob(filepath.Join(dir, "BenchmarkOddNames_*.pprof"))
	require.NoError(t, err)
	assert.Len(t, files, 3)

	out = runFixture(t, "Plain", "-tpb.profile="+dir, "-tpb.profileevent=cylces")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.text, "cylces cannot be sampled")
}

// BenchmarkProfiling reports how much slower a loop gets under each profiler. The
// loop is a chain of multiplications, whose own speed hardly varies.
func BenchmarkProfiling(b *testing.B) {
	fixture := testenv.Build(b, "test -c", "./tpbtest/testdata/fixture")
	dir := b.TempDir()
	loop := []string{fixture, "-test.bench=Chain", "-test.benchtime=300ms", "-tpb.db=off"}
	ways := map[string][]string{
		"none":       loop,
		"tpbtest":    append(slices.Clip(loop), "-tpb.profile="+dir),
		"tpbtest-99": append(slices.Clip(loop), "-tpb.profile="+dir, "-tpb.profilerate=99"),
		"cpuprofile": append(slices.Clip(loop), "-test.cpuprofile="+filepath.Join(dir, "cpu")),
		"perf-record": append([]string{
			testenv.Command(b, "perf", "linux-perf"), "record", "-q",
			"-N", "-B", "-g", "-o", filepath.Join(dir, "perf"), "--",
		}, loop...),
	}
	stolen := map[string][]float64{}
	for b.Loop() {
		for name, args := range ways {
			out, _ := testenv.Exec(b, nil, args[0], args[1:]...)
			m := regexp.MustCompile(`([\d.]+) ns/op\s.*\s([\d.]+) p50-ns/op`).FindStringSubmatch(out)
			require.NotNil(b, m, out)
			mean, _ := strconv.ParseFloat(m[1], 64)
			median, _ := strconv.ParseFloat(m[2], 64)
			// Most batches meet no sample, so their median is the undisturbed speed.
			stolen[name] = append(stolen[name], 100*(mean/median-1))
		}
	}
	for name := range ways {
		if name != "none" {
			b.ReportMetric(infer.Median(stolen[name])-infer.Median(stolen["none"]), name+"-%")
		}
	}
}
