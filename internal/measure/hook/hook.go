// Package hook lets a plain testing.B benchmark take turns. It derives a few
// changes to package testing from the source that the user's toolchain has, for
// `go build -overlay`. No file of the toolchain or of the user is written, and
// the code of the benchmark's loop is compiled as ever.
//
// The hooks do nothing in a process that tpbstat has not started.
package hook

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

var (
	//go:embed cycles examine follow magic
	sources embed.FS
	//go:embed testing.go.txt
	hooksSource []byte
)

// host is the package that the sources join, which only package testing imports. Before
// Go 1.26 an overlay cannot add a package to the standard library.
const host = "internal/sysinfo"

// Files returns what to lay over the toolchain at goroot, by paths relative to
// it. The error says in what way its package testing is not as expected.
func Files(goroot string) (map[string][]byte, error) {
	benchmark := filepath.Join("src", "testing", "benchmark.go")
	source, err := os.ReadFile(filepath.Join(goroot, benchmark))
	if err == nil {
		source, err = patch(source)
	}
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{benchmark: source, filepath.Join("src", "testing", "tpbhooks.go"): hooksSource}
	names, err := fs.Glob(sources, "*/*")
	for _, name := range names {
		data, _ := sources.ReadFile(name) // it has just been listed
		if folder, base := path.Split(name); !strings.HasSuffix(base, "_test.go") {
			clause := []byte("\npackage " + path.Clean(folder) + "\n")
			files[filepath.Join("src", host, "tpb"+base)] = bytes.Replace(append([]byte("\n"), data...),
				clause, []byte("\npackage "+path.Base(host)+"\n"), 1)[1:]
		}
	}
	return files, err
}

// Entry is a function that package testing has in a binary with the hooks.
const Entry = "tpbLead"

// A site is a method of testing.B that gets a hook. In both texts, $b is the receiver.
type site struct {
	method string
	// prologue, if set, becomes the first statement.
	prologue string
	// The method must call clock exactly once, if that is set. The call is replaced
	// by hook, in which $call is the call itself.
	clock, hook string
}

var sites = []site{
	{method: "runN", prologue: "tpbShorten($b); if tpbLead($b) { return }; " +
		"if tpbSurvey != nil { defer tpbEnter($b)() }; if tpbExamines($b) { defer tpbExamine($b)() };"},
	{method: "doBench", prologue: "defer tpbTotals($b);"},
	{method: "StartTimer", clock: "highPrecisionTimeNow", hook: "tpbStart($b)"},
	{method: "ResetTimer", prologue: "tpbReset($b);", clock: "highPrecisionTimeNow", hook: "tpbStart($b)"},
	{method: "StopTimer", clock: "highPrecisionTimeSince", hook: "tpbStop($b, $call)"},
}

// An edit replaces the bytes from one offset up to another.
type edit struct {
	from, to int
	text     string
}

// patch returns benchmark.go with the hooks in it. Every line keeps its number.
func patch(source []byte) ([]byte, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "benchmark.go", source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var edits []edit
	for _, s := range sites {
		more, err := s.edits(file, source)
		if err != nil {
			return nil, err
		}
		edits = append(edits, more...)
	}
	slices.SortFunc(edits, func(a, b edit) int { return cmp.Compare(b.from, a.from) })
	patched := slices.Clone(source)
	for _, e := range edits {
		patched = slices.Replace(patched, e.from, e.to, []byte(e.text)...)
	}
	return patched, nil
}

func (s site) edits(file *ast.File, source []byte) ([]edit, error) {
	body, receiver := methodOfB(file, s.method)
	if body == nil {
		return nil, fmt.Errorf("testing.B has no method %s", s.method)
	}
	offset := func(p token.Pos) int { return int(p - file.FileStart) }
	start := offset(body.Lbrace) + 1
	edits := []edit{{start, start, strings.ReplaceAll(s.prologue, "$b", receiver)}}
	if s.clock == "" {
		return edits, nil
	}
	for node := range ast.Preorder(body) {
		if call, ok := node.(*ast.CallExpr); ok && isName(call.Fun, s.clock) {
			from, to := offset(call.Pos()), offset(call.End())
			edits = append(edits,
				edit{from, to, strings.NewReplacer("$b", receiver, "$call", string(source[from:to])).Replace(s.hook)})
		}
	}
	if len(edits) != 2 {
		return nil, fmt.Errorf("testing.B's %s does not read the clock by one call of %s", s.method, s.clock)
	}
	return edits, nil
}

// methodOfB returns the body of a method of *B, or nil, and its receiver's name.
func methodOfB(file *ast.File, name string) (*ast.BlockStmt, string) {
	for _, decl := range file.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || f.Name.Name != name || f.Recv.NumFields() != 1 || len(f.Recv.List[0].Names) != 1 {
			continue
		}
		if pointer, ok := f.Recv.List[0].Type.(*ast.StarExpr); ok && isName(pointer.X, "B") {
			return f.Body, f.Recv.List[0].Names[0].Name
		}
	}
	return nil, ""
}

func isName(e ast.Expr, name string) bool {
	id, ok := e.(*ast.Ident)
	return ok && id.Name == name
}
