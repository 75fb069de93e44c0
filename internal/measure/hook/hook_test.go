package hook

import (
	"bytes"
	"go/build"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func ownBenchmarkGo(t *testing.T) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join(build.Default.GOROOT, "src", "testing", "benchmark.go"))
	require.NoError(t, err)
	return string(source)
}

func TestPatchChangesSixLinesAndMovesNone(t *testing.T) {
	source := ownBenchmarkGo(t)
	patched, err := patch([]byte(source))
	require.NoError(t, err)
	before := strings.Split(source, "\n")
	after := strings.Split(string(patched), "\n")
	require.Len(t, after, len(before))
	changed := 0
	for i := range before {
		if before[i] != after[i] {
			changed++
			assert.Contains(t, after[i], "tpb")
		}
	}
	assert.Equal(t, 6, changed)
}

func TestPatchRefusesWhatItDoesNotKnow(t *testing.T) {
	for want, change := range map[string][2]string{
		"no method runN":                {"func (b *B) runN(", "func (b *B) runMany("},
		"StopTimer does not read":       {"b.duration += highPrecisionTimeSince(b.start)", "b.duration += b.lap()"},
		"StartTimer does not read":      {"b.timerOn = true", "b.timerOn, b.other = true, highPrecisionTimeNow()"},
		"expected declaration, found 7": {"package testing", "package testing; 7"},
	} {
		_, err := patch([]byte(strings.Replace(ownBenchmarkGo(t), change[0], change[1], 1)))
		assert.ErrorContains(t, err, want)
	}
}

func TestFilesHoldNoTests(t *testing.T) {
	files, err := Files(build.Default.GOROOT)
	require.NoError(t, err)
	assert.Contains(t, string(files[filepath.Join("src", "internal", "sysinfo", "tpbprotocol.go")]),
		"\npackage sysinfo\n")
	for name, data := range files {
		assert.False(t, strings.HasSuffix(name, "_test.go") || bytes.Contains(data, []byte(`"github.com/`)), name)
	}
}
