package promises

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/tools/go/packages"
)

func TestImportsPointDown(t *testing.T) {
	allowed := map[string][]string{
		"cmd":          {"tpbtest", "internal", "rafdb", "pmu", "stat", "unit"},
		"kernels_test": {"kernels_test", "tpbtest", "unit"},
		"tpbtest":      {"internal", "rafdb", "pmu", "stat", "unit"},
		"internal":     {"internal", "rafdb", "pmu", "stat", "unit"},
		"rafdb":        {"unit"},
	}
	row := func(path string) string { return strings.Split(strings.TrimPrefix(path, module), "/")[0] }
	for _, p := range load(t, packages.NeedImports, "./...") {
		for path := range p.Imports {
			if strings.HasPrefix(path, module) {
				assert.Contains(t, allowed[row(p.PkgPath)], row(path), "%s imports %s", p.PkgPath, path)
			}
		}
	}
}

func TestTheHarnessBringsFewDependencies(t *testing.T) {
	// go-moremath comes with x/perf.
	allowed := []string{module, "golang.org/x/sys/", "golang.org/x/perf/", "github.com/aclements/go-moremath/", "github.com/google/pprof/profile"}
	packages.Visit(load(t, packages.NeedImports|packages.NeedDeps|packages.NeedModule, "./tpbtest"), nil, func(p *packages.Package) {
		if p.Module != nil {
			assert.True(t, slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(p.PkgPath, prefix) }), p.PkgPath)
		}
	})
}
