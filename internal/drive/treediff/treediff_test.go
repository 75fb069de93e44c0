package treediff

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

func compare(t *testing.T, old, now map[string]string) *Diff {
	d, err := Compare([2]string{testenv.Folder(t, old), testenv.Folder(t, now)})
	require.NoError(t, err)
	return d
}

func TestFilesThatDiffer(t *testing.T) {
	long := strings.Repeat("x", 1<<20+5)
	d := compare(t,
		map[string]string{"same": long, "end": long + "a", "size": "a", "gone": ""},
		map[string]string{"same": long, "end": long + "b", "size": "ab", "dir/new": ""})
	assert.Equal(t, [][2]string{{"end", "end"}, {"gone", "gone"}, {"size", "size"}, {"dir/new", "dir/new"}}, d.Files)

	name, local := d.Name(result.New, d.Path(result.New, "dir/new"))
	assert.Equal(t, "dir/new", name)
	assert.True(t, local)
	_, local = d.Name(result.Old, d.Path(result.New, "dir/new"))
	assert.False(t, local)
}

func TestLinksDifferByWhereTheyLead(t *testing.T) {
	roots := [2]string{t.TempDir(), t.TempDir()}
	for side, target := range []string{"a", "b"} {
		require.NoError(t, os.Symlink("absent", filepath.Join(roots[side], "same")))
		require.NoError(t, os.Symlink(target, filepath.Join(roots[side], "other")))
	}
	d, err := Compare(roots)
	require.NoError(t, err)
	assert.Equal(t, [][2]string{{"other", "other"}}, d.Files)
}

func TestAMovedPackageIsPairedByWhatItDeclares(t *testing.T) {
	const code = "package p\ntype T int\nfunc A() {}\nfunc B() {}\n"
	d := compare(t, map[string]string{
		"go.mod": "module m\n", "p/p.go": code, "p/testdata/in": "1", "gone/g.go": "package g\nfunc G() {}",
	}, map[string]string{
		"go.mod": "module m/v2\n", "x/p/p.go": code + "func C() {}", "x/p/testdata/in": "1",
		"added/a.go": "package a\nfunc A() {}\nfunc Y() {}\nfunc Z() {}",
	})
	assert.Equal(t, "x/p", d.Counterpart(result.Old, "p"))
	assert.Equal(t, "p/testdata/in", d.Counterpart(result.New, "x/p/testdata/in"))
	assert.Equal(t, "gone", d.Counterpart(result.Old, "gone"))
	assert.False(t, d.HasPackage(result.New, "gone"))
	assert.Equal(t, [][2]string{
		{"go.mod", "go.mod"}, {"gone/g.go", "gone/g.go"}, {"p/p.go", "x/p/p.go"}, {"added/a.go", "added/a.go"},
	}, d.Files)
	assert.Equal(t, "m/p", d.ImportPath(result.Old, "p"))
	assert.Equal(t, "m/v2/x/p", d.ImportPath(result.New, "x/p"))
}

func TestACheckoutThatCannotBeReadIsAnError(t *testing.T) {
	_, err := Compare([2]string{t.TempDir(), filepath.Join(t.TempDir(), "absent")})
	assert.ErrorIs(t, err, os.ErrNotExist)
}
