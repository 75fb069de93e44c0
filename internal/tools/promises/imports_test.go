package promises

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/tpbench/tpbench/internal/testenv"
)

// The layers, from the top. A package imports only its own folder and lower lines.
var layers = [...]string{
	"cmd kernels_test",
	"tpbtest internal/drive",
	"internal/show",
	"internal/judge internal/record internal/measure internal/testenv",
	"internal/result",
	"internal/text",
	"rafdb pmu stat",
	"unit",
}

// The same for the parts of pmu, which cannot import pmu itself.
var partsOfPMU = [...]string{
	"counting encode",
	"catalog layout spe topdown trace tally",
	"ring",
	"sysfs kernel",
	"syntax",
	"perf",
	"fault",
}

// place returns the line and the folder of a package.
func place(t *testing.T, lines []string, path string) (int, string) {
	for n, line := range lines {
		for folder := range strings.FieldsSeq(line) {
			if strings.HasPrefix(path+"/", folder+"/") {
				return n, folder
			}
		}
	}
	require.Fail(t, "a package has no layer", path)
	return 0, ""
}

func TestImportsPointDown(t *testing.T) {
	for prefix, lines := range map[string][]string{module: layers[:], module + "pmu/internal/": partsOfPMU[:]} {
		for _, p := range load(t, packages.NeedImports, prefix+"...") {
			from, own := place(t, lines, strings.TrimPrefix(p.PkgPath, prefix))
			for path := range p.Imports {
				if rest, ours := strings.CutPrefix(path, prefix); ours {
					to, folder := place(t, lines, rest)
					assert.True(t, to > from || folder == own, "%s imports %s", p.PkgPath, path)
				}
			}
		}
	}
}

func TestUsersGetNoDevelopmentTools(t *testing.T) {
	requirements, err := os.ReadFile(filepath.Join(testenv.Root(t), "go.mod"))
	require.NoError(t, err)
	assert.NotContains(t, string(requirements), "golang.org/x/tools")
}

func TestTheHarnessBringsFewDependencies(t *testing.T) {
	// go-moremath comes with x/perf.
	allowed := []string{
		module, "golang.org/x/sys/", "golang.org/x/perf/", "github.com/aclements/go-moremath/",
		"github.com/google/pprof/profile",
	}
	packages.Visit(load(t, packages.NeedImports|packages.NeedDeps|packages.NeedModule, "./tpbtest"),
		nil, func(p *packages.Package) {
			if p.Module != nil {
				assert.True(t, slices.ContainsFunc(allowed, func(prefix string) bool {
					return strings.HasPrefix(p.PkgPath, prefix)
				}), p.PkgPath)
			}
		})
}
