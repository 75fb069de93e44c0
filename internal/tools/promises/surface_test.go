package promises

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/tpbench/tpbench/internal/testenv"
)

const module = "github.com/tpbench/tpbench/"

var extend = flag.Bool("extend", false, "add what is new to api.txt")

func TestMain(m *testing.M) { testenv.Main(m) }

func load(t *testing.T, mode packages.LoadMode, patterns ...string) []*packages.Package {
	t.Helper()
	all, err := packages.Load(&packages.Config{Mode: packages.NeedName | mode, Dir: testenv.Root(t)}, patterns...)
	require.NoError(t, err)
	require.Zero(t, packages.PrintErrors(all))
	return all
}

// TestSurfaceOnlyGrows holds the code to api.txt, which has a line for each thing
// that a user's program can depend on. A changed thing is a missing line.
func TestSurfaceOnlyGrows(t *testing.T) {
	var s surface
	for _, p := range load(t, packages.NeedTypes|packages.NeedSyntax|packages.NeedTypesInfo, "./...") {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "internal") {
			s.addExports(p.Types)
		}
		if !strings.HasSuffix(p.PkgPath, "/pmu") { // its tags are the vendors'
			s.addJSON(p)
		}
	}
	s.addFlags(t)
	path := filepath.Join(testenv.Root(t), "api.txt")
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	promised := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	if *extend {
		promised = slices.Compact(slices.Sorted(slices.Values(append(promised, s...))))
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(promised, "\n")+"\n"), 0o644))
	}
	assert.Empty(t, without(promised, s), "users depend on these, so they must stay as they are")
	assert.Empty(t, without(s, promised),
		"if these are meant for ever, run `go test -C internal/tools ./promises -extend`")
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

type surface []string

func (s *surface) addf(format string, args ...any) { *s = append(*s, fmt.Sprintf(format, args...)) }

// spell writes a type without the names of its parameters, which are free to change.
func spell(t types.Type) string {
	if f, ok := t.(*types.Signature); ok {
		list := func(tuple *types.Tuple) string {
			var words []string
			for v := range tuple.Variables() {
				words = append(words, spell(v.Type()))
			}
			return strings.Join(words, ", ")
		}
		var generic string
		for p := range f.TypeParams().TypeParams() {
			generic += "[" + spell(p.Constraint()) + "]"
		}
		params := list(f.Params())
		if f.Variadic() {
			params += "..."
		}
		return fmt.Sprintf("func%s(%s) (%s)", generic, params, list(f.Results()))
	}
	return types.TypeString(t, (*types.Package).Name)
}

func (s *surface) addExports(p *types.Package) {
	for _, name := range p.Scope().Names() {
		o := p.Scope().Lookup(name)
		name = p.Name() + "." + name
		if !o.Exported() {
			continue
		}
		switch o := o.(type) {
		case *types.Const:
			s.addf("%s const %s = %s", name, spell(o.Type()), o.Val().ExactString())
		case *types.TypeName:
			s.addType(name, o.Type())
		default:
			s.addf("%s %s", name, spell(o.Type()))
		}
	}
}

func (s *surface) addType(name string, t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		s.addf("%s struct", spell(t))
		if types.Comparable(t) {
			s.addf("%s comparable", name)
		}
		for f := range fields.Fields() {
			if f.Exported() {
				s.addf("%s.%s field %s", name, f.Name(), spell(f.Type()))
			}
		}
	} else if i, ok := t.Underlying().(*types.Interface); ok && i.NumMethods() > 0 && !i.Method(0).Exported() {
		s.addf("%s sealed interface", name)
	} else {
		s.addf("%s %s", spell(t), spell(t.Underlying()))
	}
	for receiver, of := range map[string]types.Type{name: t, "*" + name: types.NewPointer(t)} {
		for m := range types.NewMethodSet(of).Methods() {
			if m.Obj().Exported() && (of == t || types.NewMethodSet(t).Lookup(nil, m.Obj().Name()) == nil) {
				s.addf("%s.%s method of %s %s", name, m.Obj().Name(), receiver, spell(m.Type()))
			}
		}
	}
}

// addJSON adds the names of the fields that a package reads or writes.
func (s *surface) addJSON(p *packages.Package) {
	for _, e := range p.TypesInfo.Types {
		fields, ok := e.Type.(*types.Struct)
		for i := 0; ok && i < fields.NumFields(); i++ {
			if name, _, _ := strings.Cut(reflect.StructTag(fields.Tag(i)).Get("json"), ","); name != "" && name != "-" {
				s.addf("json %s %s", p.Name, name)
			}
		}
	}
}

// addFlags adds the commands and flags, as the programs' help lists them.
func (s *surface) addFlags(t *testing.T) {
	t.Helper()
	matches := func(pattern, program string, args ...string) (found []string) {
		help, _ := testenv.Exec(t, nil, program, args...)
		for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(help, -1) {
			found = append(found, m[1])
		}
		return found
	}
	for _, name := range matches(`(?m)^  (-tpb\.\w+)`, testenv.Build(t, "test -c", "./kernels_test"), "-h") {
		s.addf("go test %s", name)
	}
	tpbstat := testenv.Build(t, "build", "./cmd/tpbstat")
	for _, command := range append(matches(`(?m)^  ([a-z]+(?: [a-z]+)?)  +[A-Z]`, tpbstat, "help"), "") {
		s.addf("%s", strings.TrimSpace("tpbstat "+command))
		for _, name := range matches(`(?m)^  (-\w+)`, tpbstat, append(strings.Fields(command), "-h")...) {
			s.addf("%s %s", strings.TrimSpace("tpbstat "+command), name)
		}
	}
}
