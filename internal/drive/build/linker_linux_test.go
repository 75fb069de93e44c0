package build

import (
	"bytes"
	"debug/elf"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestRepeatedLinkIsTheGoCommands(t *testing.T) {
	repo := testenv.NewRepo(t)
	repo.Write(map[string]string{
		"go.mod": "module p\ngo 1.22\n",
		"p_test.go": "package p\nimport \"testing\"\nvar linked string\n" +
			"func BenchmarkA(b *testing.B) { b.ReportMetric(float64(len(linked)), \"letters\") }\n",
	})
	builder, err := WorkingTree(repo.Dir).Builder(t.Context(), Flags{LDFlags: `-X 'p.linked=a "b" c'`}, t.TempDir())
	require.NoError(t, err)
	p := Package{ImportPath: "p", Dir: repo.Dir}
	dir := t.TempDir()
	code := func(b testbin.Binary, err error) []byte {
		require.NoError(t, err)
		r, err := b.Run(t.Context(), "BenchmarkA", "1x", testbin.Options{})
		require.NoError(t, err)
		assert.Equal(t, 7.0, r.Metric("letters").Value)
		file, err := elf.Open(b.Path)
		require.NoError(t, err)
		defer file.Close() //nolint:errcheck // it is only read
		text, err := file.Section(".text").Data()
		require.NoError(t, err)
		return text
	}
	linker := builder.Linker(p, filepath.Join(t.TempDir(), "with space"))
	first := code(linker.Link(t.Context(), 1, filepath.Join(dir, "1")))
	repeated := code(linker.Link(t.Context(), 2, filepath.Join(dir, "2")))
	require.NotNil(t, linker.command, "it fell back on the go command")
	assert.False(t, bytes.Equal(first, repeated))
	assert.True(t, bytes.Equal(code(builder.Compile(t.Context(), p, 2, filepath.Join(dir, "3"))), repeated))
}
