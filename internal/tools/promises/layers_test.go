package promises

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/tpbench/tpbench/internal/testenv"
)

// A layer is a row of the table of folders in docs/architecture.md.
type layer struct {
	row    int
	folder string
	// imports are the last elements of the folders that it may import.
	imports []string
	// shared says that any row above may import it.
	shared bool
}

func (l layer) mayImport(other layer) bool {
	if other.row <= l.row {
		return other.row == l.row
	}
	return other.shared || slices.Contains(l.imports, path.Base(other.folder))
}

var layerRow = regexp.MustCompile("^\\| `([^`]+)` \\|.*\\|([^|]*)\\|$")

func readLayers(t *testing.T) (layers []layer) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs/architecture.md"))
	require.NoError(t, err)
	_, table, found := strings.Cut(string(page), "| Folder | Job | May import")
	require.True(t, found, "the page has no table of folders")
	table, _, _ = strings.Cut(table, "\n\n")
	const headingLines = 2
	for row, line := range strings.Split(table, "\n")[headingLines:] {
		cells := layerRow.FindStringSubmatch(line)
		require.NotNil(t, cells, line)
		l := layer{row: row, folder: cells[1], shared: strings.TrimSpace(cells[2]) == "Shared"}
		if !l.shared {
			l.imports = strings.FieldsFunc(cells[2], func(r rune) bool { return strings.ContainsRune("`, ", r) })
		}
		layers = append(layers, l)
	}
	return layers
}

// layerOf returns the layer with the longest folder that holds a package.
func layerOf(t *testing.T, layers []layer, pkg string) (found layer) {
	for _, l := range layers {
		if strings.HasPrefix(pkg+"/", module+l.folder+"/") && len(l.folder) > len(found.folder) {
			found = l
		}
	}
	require.NotEmpty(t, found.folder, "docs/architecture.md has no row for %s", pkg)
	return found
}

func TestImportsFollowTheTableOfFolders(t *testing.T) {
	layers := readLayers(t)
	for _, p := range load(t, packages.NeedImports, module+"...") {
		from := layerOf(t, layers, p.PkgPath)
		for imported := range p.Imports {
			if strings.HasPrefix(imported, module) {
				assert.True(t, from.mayImport(layerOf(t, layers, imported)), "%s imports %s", p.PkgPath, imported)
			}
		}
	}
}

func TestTheTableOfFoldersPointsDown(t *testing.T) {
	layers := readLayers(t)
	for i, l := range layers {
		for _, name := range l.imports {
			below := slices.ContainsFunc(layers[i+1:],
				func(other layer) bool { return path.Base(other.folder) == name })
			assert.True(t, below, "%s may import %s, which is not below it", l.folder, name)
		}
	}
}

// This holds whatever the table says, and by way of other packages too.
func TestDriveDoesNotImportShow(t *testing.T) {
	drive := load(t, packages.NeedImports|packages.NeedDeps, module+"internal/drive/...")
	packages.Visit(drive, nil, func(p *packages.Package) {
		if strings.HasPrefix(p.PkgPath, module+"internal/show/") {
			return
		}
		for imported := range p.Imports {
			assert.NotContains(t, imported, module+"internal/show/", "imported by %s", p.PkgPath)
		}
	})
}
