package build

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestAStageTakesItsEditsBack(t *testing.T) {
	original := map[string]string{"a": "1", "b": "2", "c": "3"}
	stage := Stage{Scratch: testenv.Folder(t, map[string]string{"x/a": "1", "x/b": "2", "x/c": "3"})}
	dir := filepath.Join(stage.Scratch, "x")
	in := func(name string) string { return filepath.Join(dir, name) }

	require.NoError(t, stage.Set([]Edit{
		{Path: in("a")},
		{Path: in("a"), Content: []byte("twice")},
		{Path: in("b")},
		{Path: in("new/d"), From: in("c")},
	}))
	assert.Equal(t, map[string]string{"a": "twice", "c": "3", "new/d": "3"}, filesIn(t, dir))
	require.NoError(t, stage.Set(nil))
	assert.Equal(t, original, filesIn(t, dir))

	outside := testenv.Folder(t, original)
	assert.ErrorContains(t, stage.Set([]Edit{{Path: filepath.Join(outside, "a")}}), "not in the repository")
	assert.Equal(t, original, filesIn(t, outside))
}
