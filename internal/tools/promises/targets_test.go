package promises

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/analysis/suite/vet"
	"golang.org/x/tools/go/packages"

	"github.com/tpbench/tpbench/internal/testenv"
)

// TestOtherTargetsPassVet runs the type checker and the analysers of `go vet` on
// the source. The command itself would first compile the standard library for
// each target, which takes several times as long.
func TestOtherTargetsPassVet(t *testing.T) {
	for _, target := range []string{"linux/arm64", "linux/386", "linux/riscv64", "darwin/arm64", "windows/amd64"} {
		t.Run(target, func(t *testing.T) {
			goos, goarch, _ := strings.Cut(target, "/")
			loaded, err := packages.Load(&packages.Config{
				Mode: packages.LoadAllSyntax | packages.NeedModule, Tests: true, Dir: testenv.Root(t),
				Env: append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0"),
			}, "./...")
			require.NoError(t, err)
			for p := range packages.Postorder(loaded) {
				require.Empty(t, p.Errors, p.ID)
			}
			graph, err := checker.Analyze(vet.Suite, loaded, nil)
			require.NoError(t, err)
			require.NotEmpty(t, graph.Roots)
			for _, action := range graph.Roots {
				require.NoError(t, action.Err)
				for _, d := range action.Diagnostics {
					assert.Fail(t, d.Message, action.Package.Fset.Position(d.Pos).String())
				}
			}
		})
	}
}
