package promises

import (
	"go/ast"
	"go/parser"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/tpbench/tpbench/internal/testenv"
)

// The parts of pmu, from the top. Each imports only its own folder and lower lines.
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

func TestThePartsOfPMUImportDownwards(t *testing.T) {
	const prefix = module + "pmu/internal/"
	for _, p := range load(t, packages.NeedImports, prefix+"...") {
		from, own := place(t, partsOfPMU[:], strings.TrimPrefix(p.PkgPath, prefix))
		for path := range p.Imports {
			if rest, ours := strings.CutPrefix(path, prefix); ours {
				to, folder := place(t, partsOfPMU[:], rest)
				assert.True(t, to > from || folder == own, "%s imports %s", p.PkgPath, path)
			}
		}
	}
}

func TestOnePackageRunsGit(t *testing.T) {
	// Package testenv makes the repositories of tests, which must not rest on what they test.
	allowed := []string{module + "internal/drive/git", module + "internal/testenv"}
	var naming []string
	for _, p := range load(t, packages.NeedFiles, module+"...") {
		for _, path := range slices.Concat(p.GoFiles, p.IgnoredFiles) {
			if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") && namesGit(t, path) {
				naming = append(naming, p.PkgPath)
			}
		}
	}
	assert.ElementsMatch(t, allowed, slices.Compact(naming))
}

// namesGit reports whether a file has the string "git", as it takes to start that program.
func namesGit(t *testing.T, path string) bool {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	require.NoError(t, err)
	for node := range ast.Preorder(file) {
		if literal, ok := node.(*ast.BasicLit); ok && strings.Trim(literal.Value, "\"`") == "git" {
			return true
		}
	}
	return false
}

func TestUsersGetNoDevelopmentTools(t *testing.T) {
	const tools = "golang.org/x/tools"
	packages.Visit(load(t, packages.NeedImports|packages.NeedDeps, module+"..."), nil, func(p *packages.Package) {
		assert.NotContains(t, p.PkgPath, tools)
	})

	// Our scripts need its txtar. That raises nobody's version, as long as we require the
	// one that x/text does.
	graph, status := testenv.Exec(t, nil, "go", "-C", testenv.Root(t), "mod", "graph")
	require.Zero(t, status, graph)
	requiredBy := func(who string) string {
		edge := regexp.MustCompile(`(?m)^` + who + `\S* ` + tools + `@(\S+)$`).FindStringSubmatch(graph)
		require.NotNil(t, edge, who)
		return edge[1]
	}
	assert.Equal(t, requiredBy("golang.org/x/text"), requiredBy(strings.TrimSuffix(module, "/")))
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
