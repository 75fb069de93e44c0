package build

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestModulesWithBenchmarks(t *testing.T) {
	const benchmark = "package p\nfunc BenchmarkA() {}"
	dir := testenv.Folder(t, map[string]string{
		"go.work":  "go 1.24\nuse ./a\n",
		"a/go.mod": "module a\ngo 1.24", "a/p/p_test.go": benchmark,
		"b/go.mod": "module b\ngo 1.24", "b/p_test.go": benchmark,
		"c/go.mod": "module c\ngo 1.24", "c/p_test.go": "package p", "c/_old/p_test.go": benchmark,
		"c/testdata/go.mod": "module d", "c/testdata/p_test.go": benchmark,
	})
	used, unused := filepath.Join(dir, "a"), filepath.Join(dir, "b")
	assert.Equal(t, []string{used, unused}, Modules(dir))

	t.Setenv("GOWORK", "")
	assert.Empty(t, Tree{Dir: dir}.In(t.Context(), used).Env)
	assert.Equal(t, []string{"GOWORK=off"}, Tree{Dir: dir}.In(t.Context(), unused).Env)
}
