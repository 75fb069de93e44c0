package tpbtest_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/rafdb"
)

func TestSweepsAreSubBenchmarks(t *testing.T) {
	out := runFixture(t, "Kernel|SweptByDefault")
	assert.Equal(t, []string{"Kernel-2", "SweptByDefault/wait=1us-2", "SweptByDefault/wait=2s-2"},
		out.names(), out.text)
	assert.Equal(t, 2.0, out.lines[2].values["waited"])

	out = runFixture(t, "Kernel", "-tpb.args=even=[2,4]", "-tpb.args=size=512KiB..1MiB*2",
		"TPB_ARGS=mode=wrong", "-test.count=2")
	assert.Equal(t, []string{
		"Kernel/size=512/even=2-2", "Kernel/size=512/even=4-2",
		"Kernel/size=1024/even=2-2", "Kernel/size=1024/even=4-2",
	},
		slices.Compact(out.names()), out.text)
	require.Len(t, out.lines, 8)
	assert.Subset(t, out.lines[7].values,
		map[string]float64{"product": 4096, "turns/op": 1, "grid-ns": 3.5, "ratio": 0.5})
	assert.Contains(t, out.lines[7].values, "allocs/op")

	file := filepath.Join(t.TempDir(), "args")
	require.NoError(t, os.WriteFile(file, []byte("size=1..3\n"), 0o644))
	out = runFixture(t, "Kernel/size=2", "TPB_ARGS=@"+file)
	assert.Equal(t, []string{"Kernel/size=2-2"}, out.names())
}

func TestRecordHasInputsOutputsAndTheKernel(t *testing.T) {
	out := runFixture(t, "Kernel", "TPB_ARGS=size=2MiB")
	r := out.recorded(t)[0]
	assert.Equal(t, result.Param{Name: "size", Kind: result.Float, Text: "2048", Unit: "KiB"}, r.Detail.Params[0])
	assert.Equal(t, result.Output{
		Name: "grid", Unit: "ns", Description: "two rows of three", Kind: result.Int, Size: 2, Dims: []int{3, 2},
		Data: []byte{0xff, 0xff, 2, 0, 3, 0, 4, 0, 5, 0, 8, 0},
	}, r.Detail.Outputs[0])

	w, err := rafdb.Open(out.workspace)
	require.NoError(t, err)
	id, err := rafdb.ParseID(r.Detail.ID)
	require.NoError(t, err)
	task, err := w.Task(id)
	require.NoError(t, err)
	want := rafdb.NewHeader("size", 2048.0)
	want.Source = rafdb.FromEnvironment
	want.Check = rafdb.CheckRange
	assert.Equal(t, want, task.Inputs[0])
	ratio, err := rafdb.Values[float32](&task.Outputs[len(task.Outputs)-1])
	require.NoError(t, err)
	assert.Equal(t, []float32{0.5}, ratio)
	assert.Equal(t, 2, task.Outputs[len(task.Outputs)-2].Unit.Shape())

	k, err := w.Kernel(task.Kernel)
	require.NoError(t, err)
	assert.Equal(t, []uint32{3, 2}, []uint32{k.NumParams, k.NumMetrics})
	assert.Contains(t, k.Description, "has everything")
	assert.Equal(t, "size (a number of KiB, from 1 to 1048576; default 32): the size", k.Headers[0].Note)
}

func TestEachPointEndsInItsOwnWay(t *testing.T) {
	for modes, want := range map[string][]result.Status{
		"wrong,fine": {result.WrongAnswer, result.OK},
		"fatal,fine": {result.Failed, result.OK},
		"error,fine": {result.Failed, result.OK},
		"skip,fine":  {result.OK},
	} {
		out := runFixture(t, "Kernel", "-tpb.args=mode="+modes)
		assert.Equal(t, []string{"Kernel/mode=fine-2"}, out.names(), out.text)
		assert.Equal(t, len(want)-1, out.status, out.text)
		var got []result.Status
		for _, r := range out.recorded(t) {
			got = append(got, r.Detail.Status)
		}
		assert.Equal(t, want, got, modes)
	}
	assert.Contains(t, runFixture(t, "Kernel", "-tpb.args=mode=wrong").text, "wrong answer: 1 is not 2")
}

func TestBadArgumentsSayWhatIsAllowed(t *testing.T) {
	for arg, want := range map[string]string{
		"-tpb.args=size=2GiB": "-tpb.args: size: " +
			"2097152 is out of range; it takes a number of KiB, from 1 to 1048576",
		"TPB_ARGS=mode=odd": "TPB_ARGS: mode: odd is not allowed; " +
			"it takes text, one of fine, wrong, fatal, error and skip",
		"-tpb.args=even=3": "3 is refused: it is odd",
		"-tpb.args=szie=3": `no benchmark has a parameter "szie": ` +
			`the package's are even, mode, nth, port, share, shift, size and wait`,
		"-tpb.args=size=1..99,even=0..200+2": "more than 4096 points",
		"-tpb.cpu=1023":                      "-tpb.cpu: ",
		"-tpb.cpu=first":                     "such as 2 or 0-3,8",
	} {
		out := runFixture(t, "Kernel", arg)
		assert.Equal(t, 1, out.status, arg)
		assert.Contains(t, out.text, want)
		assert.Empty(t, out.lines)
	}
	assert.Equal(t, []string{"Plain-2"},
		runFixture(t, "Plain", "-tpb.args=size=2,other?=1").names(), "others declare them")
	assert.Regexp(t, "(?s)size was not passed to Run.*ratio was not passed to Run.*5 values",
		runFixture(t, "Undeclared").text)
}

func TestListMeasuresNothing(t *testing.T) {
	out := runFixture(t, "Kernel|Plain", "-tpb.list")
	assert.Equal(t, `Kernel BenchmarkPlain
Kernel BenchmarkKernel: has everything
  parameter size (a number of KiB, from 1 to 1048576; default 32): the size
  parameter even (an integer from 0; default 2): an even number
  parameter mode (text, one of fine, wrong, fatal, error and skip; default fine): what goes wrong
  output grid (int16 in ns): two rows of three
  output ratio (float32): one number
PASS
`, out.text)
	assert.Empty(t, out.recorded(t))
}

func TestStepsAfterAWarmup(t *testing.T) {
	r := runFixture(t, "Steps").recorded(t)[0]
	assert.EqualValues(t, 7, r.Metric("ns/op").Taken)
	assert.Equal(t, int64(7), r.Iters)
	assert.Greater(t, r.Detail.Duration, 5*time.Millisecond)
}

func TestPinningCoversEveryThreadAndEnds(t *testing.T) {
	cpus := process.AllowedCPUs()
	if len(cpus) < 2 {
		t.Skip("needs Linux and two CPUs")
	}
	out := runFixture(t, "Masks", "-tpb.cpu="+strconv.Itoa(cpus[1]))
	masks := func(when string) []string {
		return slices.Compact(regexp.MustCompile(when+` \S+`).FindAllString(out.text, -1))
	}
	assert.Equal(t, []string{"During " + strconv.Itoa(cpus[1])}, masks("During"))
	assert.Equal(t, []string{strings.Replace(masks("Before")[0], "Before", "After", 1)}, masks("After"))
	assert.Contains(t, out.text, "add -cpu=1")
	assert.Equal(t, cpus[1:2], out.recorded(t)[0].Detail.CPUs)
}

func TestDoubtsAreSaidAndRecorded(t *testing.T) {
	testenv.Slow(t)
	out := runFixture(t, "Drifts", "-test.benchtime=400ms")
	assert.Contains(t, out.text, "BenchmarkDrifts: the time rose by over 10%")
	assert.Contains(t, strings.Join(out.recorded(t)[0].Detail.Warnings, "\n"), "the time rose")
	assert.NotContains(t, out.text, "built ")

	for flag, want := range map[string]string{"-cover": "built for coverage", "-gcflags=-N": "optimisation off"} {
		text, _ := testenv.Exec(t, nil, testenv.Build(t, "test -c "+flag, "./tpbtest/testdata/fixture"),
			"-test.bench=Plain|Other", "-test.benchtime=1x")
		assert.Equal(t, 1, strings.Count(text, want), text)
	}
}

func TestTheSuiteGivesRightAnswersOnEveryPath(t *testing.T) {
	testenv.Slow(t)
	suite := testenv.Build(t, "test -c", "./kernels_test")
	out, status := testenv.Exec(t, []string{"TPB_DB=off"}, suite,
		"-test.run=^$", "-test.bench=.", "-test.benchtime=5x", "-test.cpu=3",
		"-tpb.args=total_memsize=17,isa=[auto,portable],stores=[cached,nontemporal],repeat=2,stride=5,jump=2")
	require.Zero(t, status, out)
	// Twice, alone and in parallel: 7 loops that store in 4 ways, and 4 that do not in 2.
	// The product of matrices has 4 variants.
	assert.Equal(t, 2*(7*4+4*2)+4, strings.Count(out, " MB/s\t"), out)
	assert.Contains(t, out, "path=portable")

	out, _ = testenv.Exec(t, []string{"TPB_DB=off"}, suite, "-test.run=^$",
		"-test.bench=^BenchmarkTriad$", "-test.benchtime=1ms", "-tpb.args=ntest=10,array_size=100")
	assert.Regexp(t, `Triad/ntest=10/array_size=100\S*\s+10\s`, out)

	// At 32 KiB an array has 1365, 2048 or 4096 elements, and a block 16.
	run := output{workspace: t.TempDir()}
	testenv.Exec(t, nil, suite, "-test.bench=^Benchmark(S?Triad|Scale|Axpy|Sum|STaxpy)$",
		"-test.benchtime=3x", "-test.cpu=1", "-tpb.db="+run.workspace)
	bytes := map[string]float64{}
	for _, r := range run.recorded(t) {
		bytes[r.Name] = math.Round(r.Metric("MB/s").Value * r.Metric("ns/op").Value / 1000)
	}
	assert.Equal(t, map[string]float64{
		"Triad":  24 * 1365,
		"Scale":  16 * 2048,
		"Axpy":   24 * 2048,
		"Sum":    8 * 4096,
		"STriad": 24 * 85 * 8,
		"STaxpy": 24 * 128 * 8,
	}, bytes)
}
