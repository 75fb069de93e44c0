package tpbtest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/tpbtest"
)

const trapsPackage = "./tpbtest/testdata/traps"

// runTraps runs the benchmarks of testdata/traps that match pattern, in their folder as `go test` does.
func runTraps(t *testing.T, verb, pattern string) output {
	t.Helper()
	program := testenv.Build(t, verb, trapsPackage)
	t.Chdir(filepath.Join(testenv.Root(t), trapsPackage))
	out := output{workspace: t.TempDir()}
	out.text, out.status = testenv.Exec(t, []string{"TPB_WORKSPACE=" + out.workspace}, program,
		"-test.run=^$", "-test.bench="+pattern, "-test.benchtime=3x", "-test.cpu=1", "-tpb.events=none")
	return out
}

// warned returns, for each recorded result, its warnings that have the given words.
func (o output) warned(t *testing.T, words string) map[string]string {
	t.Helper()
	require.Zero(t, o.status, o.text)
	all := map[string]string{}
	for _, r := range o.recorded(t) {
		matching := slices.DeleteFunc(r.Detail.Warnings, func(w string) bool { return !strings.Contains(w, words) })
		all[r.Name] = strings.Join(matching, "\n")
		assert.Contains(t, o.text, all[r.Name])
	}
	return all
}

func TestAnUnusedResultIsNamed(t *testing.T) {
	if !slices.Contains([]string{"amd64", "386", "arm64"}, runtime.GOARCH) {
		t.Skip("calls are not recognised on " + runtime.GOARCH)
	}
	source, err := os.ReadFile(filepath.Join(testenv.Root(t), trapsPackage, "unused_test.go"))
	require.NoError(t, err)
	want := map[string]string{}
	mark := regexp.MustCompile(`// ([a-z-]+): (\w+)$`)
	for i, line := range strings.Split(string(source), "\n") {
		if m := mark.FindStringSubmatch(line); m != nil {
			want["Unused/"+m[1]] = fmt.Sprintf("unused_test.go:%d: the result of %s is unused, "+
				"so the compiler may drop its work; pass it to tpbtest.Keep", i+1, m[2])
		}
	}
	require.Len(t, want, 12)
	assert.Equal(t, want, runTraps(t, "test -c", "Unused").warned(t, "tpbtest.Keep"))

	t.Run("trimpath", func(t *testing.T) {
		testenv.Slow(t)
		assert.Equal(t, want, runTraps(t, "test -c -trimpath", "Unused").warned(t, "is unused"))
	})
	t.Run("no inlining", func(t *testing.T) {
		assert.Equal(t, map[string]string{"Unused/bare": ""},
			runTraps(t, "test -c -gcflags=-l", "Unused/bare").warned(t, "is unused"))
	})
}

func TestWorkThatStaysIsNotCalledUnused(t *testing.T) {
	got := runTraps(t, "test -c", "Used").warned(t, "is unused")
	assert.Len(t, got, 8)
	for name, warning := range got {
		assert.Empty(t, warning, name)
	}
}

func TestOnlyALoopThatReadsUnwrittenMemoryIsWarned(t *testing.T) {
	if runtime.GOOS != "linux" { // Wine shows the host's page map
		t.Skip("needs Linux's page map, and runs on", runtime.GOOS)
	}
	if _, err := os.Stat("/proc/self/pagemap"); err != nil {
		t.Skip("needs Linux's page map:", err)
	}
	got := runTraps(t, "test -c", "[wW]ritten").warned(t, "never written")
	assert.Len(t, got, 12)
	for name, warning := range got {
		if strings.HasPrefix(name, "Unwritten/") {
			assert.Contains(t, warning, "tpbtest.Alloc", name)
		} else {
			assert.Empty(t, warning, name)
		}
	}
}

func TestAllocFailsTheBenchmarkAtItsLine(t *testing.T) {
	out := runTraps(t, "test -c", "Negative")
	assert.Equal(t, 1, out.status)
	assert.Contains(t, out.text, "alloc_test.go:10: tpbtest.Alloc: the length is -1, and must not be negative")
}

func TestOpaqueReturnsItsValueAndAllocatesNothing(t *testing.T) {
	var sum int
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		small := 3
		large := [500]int{499: 4}
		sum = *tpbtest.Opaque(&small) + tpbtest.Opaque(large)[499] + tpbtest.Opaque(large[:])[499] +
			len(tpbtest.Opaque("five!"))
	}))
	assert.Equal(t, 3+4+4+5, sum)
}

// A division by a constant becomes a multiplication, unless the constant is hidden.
func TestOpaqueHidesAConstantWithoutACall(t *testing.T) {
	source := filepath.Join(t.TempDir(), "main.go")
	require.NoError(t, os.WriteFile(source, []byte(`package main
import "github.com/tpbench/tpbench/tpbtest"
//go:noinline
func plain(x uint64) uint64 { return x / 7 }
//go:noinline
func hidden(x uint64) uint64 { return x / tpbtest.Opaque[uint64](7) }
func main() { println(plain(1), hidden(1)) }
`), 0o644))
	t.Chdir(testenv.Root(t))
	listing, status := testenv.Exec(t, nil, testenv.Command(t, "go", "golang"),
		"build", "-gcflags=-S", "-o", os.DevNull, source)
	require.Zero(t, status, listing)
	code := func(function string) string {
		_, rest, found := strings.Cut(listing, "main."+function+" STEXT")
		require.True(t, found, listing)
		body, _, _ := strings.Cut(rest, " STEXT")
		return body
	}
	assert.NotContains(t, code("plain"), "DIV")
	assert.Contains(t, code("hidden"), "DIV")
	assert.NotRegexp(t, `CALL\s.*Opaque`, code("hidden"))
}
