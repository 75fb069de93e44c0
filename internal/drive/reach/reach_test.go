package reach

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// change returns what replacing from by to in the files does to BenchmarkF of a package.
// That of m calls F. The files are separated by lines such as "-- name".
func change(t *testing.T, pkg, files, from, to string) Change {
	t.Helper()
	var roots [2]string
	var programs [2]build.Program
	for side, text := range []string{files, strings.Replace(files, from, to, 1)} {
		all := map[string]string{
			"go.mod":    "module m\ngo 1.24\n",
			"p_test.go": "package p\nimport \"testing\"\nfunc BenchmarkF(b *testing.B) { F() }\n",
		}
		for file := range strings.SplitSeq("p.go\npackage p\n"+text, "\n-- ") {
			name, content, _ := strings.Cut(file, "\n")
			all[name] = content + "\n"
		}
		roots[side] = testenv.Folder(t, all)
		builder, err := build.Tree{Dir: roots[side]}.Builder(t.Context(), build.Flags{}, t.TempDir())
		require.NoError(t, err)
		found, err := builder.Programs(t.Context(), []build.Package{{ImportPath: pkg}})
		require.NoError(t, err)
		programs[side] = found[pkg]
	}
	diff, err := treediff.Compare(roots)
	require.NoError(t, err)
	require.NotEmpty(t, diff.Files)
	return New(diff).Compare(programs, []string{"BenchmarkF"})
}

func TestWhatABenchmarkCanReach(t *testing.T) {
	const reads = "import \"os\"\nfunc F() { os.ReadFile(name) }\n"
	for name, c := range map[string]struct{ files, from, to, cause string }{
		"a directive": {"func F() { g() }\n\nfunc g() {}", "\n\n", "\n//go:noinline\n\n", "p.g"},
		"a builtin that is hidden": {"func F() { _ = min(1, 2) }\n//",
			"//", "func min(a, b int) int { return a }", "p.min"},
		"a method that is gone": {"import \"io\"\ntype T struct{ io.Reader }\nfunc F() { io.Copy(nil, T{}) }\n" +
			"func (T) WriteTo(io.Writer) (int64, error) { return 0, nil }\n", "WriteTo", "Other", "p.T.WriteTo"},
		"a method on an alias": {"type T int\ntype A = T\nfunc (A) m() { print(1) }\nfunc F() { T(0).m() }",
			"(1)", "(2)", "p.A.m"},
		"a method by reflection": {"import \"reflect\"\ntype T int\nfunc (T) Odd() { print(1) }\n" +
			"func F() { reflect.ValueOf(T(0)).Method(0).Call(nil) }", "(1)", "(2)", "p.T.Odd"},
		"a registration": {"var all []func()\nfunc add(f func()) int { all = append(all, f); " +
			"return 0 }\nvar _ = add(g)\nfunc g() { print(1) }\nfunc F() { all[0]() }", "(1)", "(2)", "p.g"},
		"another import": {"import \"math/rand\"\nfunc F() { rand.Int() }",
			"math/rand", "math/rand/v2", "p.F"},
		"a dot import": {"import . \"m/q\"\nfunc F() { G() }\n-- q/q.go\npackage q\nfunc G() { print(1) }",
			"(1)", "(2)", "q.G"},
		"a linker's name": {"import (_ \"m/q\"; _ \"unsafe\")\n//go:linkname F m/q.g\n" +
			"func F()\n-- q/q.go\npackage q\nfunc g() { print(1) }", "(1)", "(2)", "q.g"},
		"Go that assembly calls": {"func F()\nfunc g() { print(1) }\n-- f.s\n// F calls g.", "(1)", "(2)", "p.g"},
		"the language":           {"func F() {}\n-- go.mod\nmodule m\ngo 1.21", "1.21", "1.22", "version of Go in p"},
		"a header elsewhere": {
			"func F()\n-- f.s\n#include \"testdata/n.h\"\n-- testdata/n.h\n#define N 1", "N 1", "N 2", "testdata/n.h",
		},
		"a page deep in a folder": {reads + "const name = \"doc\"\n-- doc/a/b.md\none", "one", "two", "doc/a/b.md"},
		"a profile":               {"func F() {}\n-- default.pgo\none", "one", "two", "default.pgo"},
		"a file that it may open": {reads + "var name string\n-- etc/rules.json\none", "one", "two", "etc/rules.json"},
		"a page that it names":    {reads + "const name = \"%s.md\"\n-- a.md\none", "one", "two", "a.md"},
		"a program that it builds": {"import \"os/exec\"\nfunc F() { exec.Command(\"go\", \"build\", " +
			"\"./...\").Run() }\n-- q/q.go\npackage q\nconst N = 1", "= 1", "= 2", "q/q.go"},

		"not another function": {"func F() {}\nfunc g() { print(1) }", "(1)", "(2)", ""},
		"not a method that none calls": {"type T int\nfunc (T) odd() { print(1) }\nfunc F() { _ = T(0) }",
			"(1)", "(2)", ""},
		"not another type's method": {"type T int\ntype U int\nfunc (U) m() { print(1) }\n" +
			"func (T) m() {}\nfunc F() { T(0).m() }", "(1)", "(2)", ""},
		"not another constant":         {"const (a = 1; c = 2)\nfunc F() { print(a) }", "= 2", "= 3", ""},
		"not a file, if it opens none": {"func F() {}\n-- rules.json\none", "one", "two", ""},
		"not the README":               {reads + "var name string\n-- README.md\none", "one", "two", ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := change(t, "m", c.files, c.from, c.to).Effects["BenchmarkF"]
			assert.Equal(t, c.cause != "", got.Code, got.Causes)
			if c.cause != "" {
				assert.Contains(t, got.Causes, c.cause)
			}
			assert.False(t, got.Tests)
		})
	}
}

func TestOnlyASecondProcessCanRunTheBinaryAgain(t *testing.T) {
	for call, doubted := range map[string]bool{"ForkExec": true, "Exec": false} {
		files := "import (\"os\"; \"syscall\")\nfunc F() { print(os.Args, syscall." + call + ", 1) }"
		assert.Equal(t, doubted, change(t, "m", files, "1)", "2)").Effects["BenchmarkF"].Doubt != "", call)
	}
}
