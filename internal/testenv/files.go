package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

// Table returns the rows of a file of tab-separated values, by the names in its first line.
func Table(t testing.TB, path string) []map[string]string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		cells := strings.Split(line, "\t")
		for i, column := range strings.Split(lines[0], "\t") {
			row[column] = cells[i]
		}
		rows = append(rows, row)
	}
	require.NotEmpty(t, rows)
	return rows
}

// Tree returns the files of a text archive, in which each follows a line "-- NAME --".
func Tree(t testing.TB, path string) fstest.MapFS {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	tree := fstest.MapFS{}
	file := new(fstest.MapFile) // the first takes the archive's comment
	for line := range strings.Lines(string(data)) {
		rest, opens := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "-- ")
		if name, closes := strings.CutSuffix(rest, " --"); opens && closes {
			file = &fstest.MapFile{Mode: 0o644}
			tree[strings.TrimSpace(name)] = file
		} else {
			file.Data = append(file.Data, line...)
		}
	}
	return tree
}

// Folder returns a new folder, whose path has no links, with files given by their paths in it.
func Folder(tb testing.TB, files map[string]string) string {
	tb.Helper()
	dir, err := filepath.EvalSymlinks(tb.TempDir())
	require.NoError(tb, err)
	writeFiles(tb, dir, files)
	return dir
}

func writeFiles(tb testing.TB, dir string, files map[string]string) {
	tb.Helper()
	for name, content := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		require.NoError(tb, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(tb, os.WriteFile(path, []byte(content), 0o644))
	}
}
