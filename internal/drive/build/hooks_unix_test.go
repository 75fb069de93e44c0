//go:build unix

package build

import (
	"encoding/json"
	"go/build"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/testenv"
)

const loops = `package p
import "testing"
var sink, word = 0, "own"
func BenchmarkA(b *testing.B) {
	b.ResetTimer()
	for i := 0; i < b.N; i++ { b.StopTimer(); sink++; b.StartTimer(); sink *= i }
	b.ReportMetric(float64(len(word)), "letters")
}
func BenchmarkB(b *testing.B) { for b.Loop() { sink++ } }
func BenchmarkC(b *testing.B) { b.RunParallel(func(pb *testing.PB) { for pb.Next() { sink++ } }) }
`

func loopsTree(t *testing.T) (testenv.Repo, Tree, Package) {
	t.Helper()
	repo := testenv.NewRepo(t)
	repo.Write(map[string]string{"go.mod": "module p\ngo 1.24\n", "p_test.go": loops})
	return repo, WorkingTree(repo.Dir), Package{ImportPath: "p", Dir: repo.Dir}
}

func TestHooksLeaveTheLoopsMachineCodeAlone(t *testing.T) {
	_, tree, _ := loopsTree(t)
	b := builderOf(t, tree)
	require.NoError(t, b.hooks.err)
	// The compiler's listing has every byte, with addresses still to be filled in.
	listing := func(args ...string) string {
		out, status := testenv.Exec(t, nil, "go", slices.Concat([]string{
			"test", "-C", tree.Dir, "-c", "-vet=off", "-gcflags=-S", "-o", filepath.Join(t.TempDir(), "p"),
		}, args)...)
		require.Zero(t, status, out)
		return strings.Join(regexp.MustCompile(`(?m)^p\.Benchmark\S+ STEXT.*\n(\t.*\n)+`).FindAllString(out, -1), "")
	}
	plain := listing()
	require.Contains(t, plain, "p.BenchmarkC.func1 STEXT")
	assert.Equal(t, plain, listing(b.hooks.args...))
}

func TestHooksJoinTheUsersOverlayOrGiveWay(t *testing.T) {
	repo, tree, p := loopsTree(t)
	compile := func(replace map[string]string) (testbin.Binary, error) {
		data, err := json.Marshal(overlay{replace})
		require.NoError(t, err)
		repo.Write(map[string]string{"overlay.json": string(data)})
		t.Setenv("GOFLAGS", "-overlay=overlay.json")
		b := builderOf(t, tree)
		binary, err := b.Compile(t.Context(), p, 0, filepath.Join(t.TempDir(), "p.test"))
		require.NoError(t, err)
		opened, err := testbin.Open(binary.Path)
		require.NoError(t, err)
		assert.Equal(t, opened.Hooked, binary.Hooked)
		return binary, b.Unhooked(p)
	}
	repo.Write(map[string]string{
		"more.txt":  "package p\nfunc init() { word = \"theirs\" }\n",
		"clash.txt": "package testing\nvar tpbLed int\n",
	})
	binary, why := compile(map[string]string{"more_test.go": "more.txt"})
	require.NoError(t, why)
	assert.True(t, binary.Hooked)
	r, err := binary.Run(t.Context(), "BenchmarkA", "1x", testbin.Options{})
	require.NoError(t, err)
	assert.InDelta(t, len("theirs"), r.Metric("letters").Value, 0)

	// A toolchain that the go command has downloaded takes an overlay only through a link.
	goroot := filepath.Join(t.TempDir(), "go")
	require.NoError(t, os.Symlink(build.Default.GOROOT, goroot))
	t.Setenv("GOROOT", goroot)
	t.Setenv("GOTOOLCHAIN", "local")
	binary, why = compile(map[string]string{filepath.Join(goroot, "src", "testing", "clash.go"): "clash.txt"})
	require.ErrorContains(t, why, "tpbLed redeclared")
	assert.False(t, binary.Hooked)
}

// There the hooks call the C library for a clock, which only the linker can check.
func TestHooksLinkForMacOS(t *testing.T) {
	testenv.Slow(t)
	_, tree, p := loopsTree(t)
	t.Setenv("GOOS", "darwin")
	t.Setenv("GOARCH", "arm64")
	b := builderOf(t, tree)
	binary, err := b.Compile(t.Context(), p, 0, filepath.Join(t.TempDir(), "p.test"))
	require.NoError(t, err)
	require.NoError(t, b.Unhooked(p))
	assert.True(t, binary.Hooked)
}
