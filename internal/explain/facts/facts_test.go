package facts

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestTheInstalledCompilerIsUnderstood(t *testing.T) {
	repo := testenv.NewRepo(t)
	repo.Write(map[string]string{"go.mod": "module m\ngo 1.24", "m.go": `package m
type Wide struct{ a [300]byte }
var kept *int
func keep(p *int) { kept = p }
func Sum(all []int, i int) int {
	n := all[i]
	keep(&n)
	defer keep(nil)
	return n
}`})
	build := exec.CommandContext(t.Context(), "go", "build", "-gcflags="+Flags)
	build.Dir = repo.Dir
	output, err := build.CombinedOutput()
	require.NoError(t, err, string(output))
	f, err := Read(strings.NewReader(string(output)), filepath.Base)
	require.NoError(t, err)

	at := func(line int) Line { return f.At(Position{"m.go", line}) }
	assert.Equal(t, 300, f.Sizes["m.Wide"])
	assert.True(t, at(4).Inlining.Can)
	assert.Equal(t, "p", at(4).Leaks[0].Value)
	assert.Contains(t, at(5).Inlining.Reason, "DEFER")
	assert.Positive(t, at(5).Frame)
	assert.Len(t, at(6).BoundsChecks, 1)
	assert.Equal(t, "n", at(6).Escapes[0].Value)
	assert.Equal(t, 7, at(6).Escapes[0].Steps[0].Line)
	assert.Equal(t, "m.Sum", at(6).Instructions[0].Function)
	assert.Equal(t, []string{"keep"}, at(7).Inlined)
}

func TestAnotherFormatIsNotTakenForNoDecisions(t *testing.T) {
	_, err := Read(strings.NewReader("m.go:3:6: F may be inlined\n"), filepath.Base)
	assert.ErrorIs(t, err, ErrUnknown)
}
