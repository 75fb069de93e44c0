package reach

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
)

// The standard library is the same on both sides, or else everything has changed.
// What matters is how it leads back to other code, and to files.

var hasInterface = regexp.MustCompile(`interface ?\{[^}]`)

// interfaceMethods returns the names by which a package may call methods of others.
func (a *Analyzer) interfaceMethods(s *build.Source) []string {
	names, known := a.interfaces[s.Dir]
	if known {
		return names
	}
	for _, name := range s.Code() {
		src, _ := os.ReadFile(filepath.Join(s.Dir, name)) // or else the build fails
		if !hasInterface.Match(src) {
			continue
		}
		// Newer syntax costs only its part.
		tree, _ := parser.ParseFile(token.NewFileSet(), name, src, parser.SkipObjectResolution)
		ast.Inspect(tree, func(n ast.Node) bool {
			if i, ok := n.(*ast.InterfaceType); ok {
				names = append(names,
					slices.DeleteFunc(methodsOf(i), func(name string) bool { return !token.IsExported(name) })...)
			}
			return true
		})
	}
	a.interfaces[s.Dir] = names
	return names
}

// callsAnyMethod reports whether a package finds methods by their names at run time.
func callsAnyMethod(pkg string) bool {
	return slices.Contains([]string{"text/template", "html/template", "net/rpc", "net/rpc/jsonrpc", "plugin"}, pkg)
}

// openers has the packages that can get at a file by its name, with the part of
// each that does.
var openers = map[string]*regexp.Regexp{
	"os":            regexp.MustCompile(`^(Open|Read|Dir|Copy|Stat|Lstat|Start|Link|Symlink|Rename|Chdir)`),
	"io/ioutil":     regexp.MustCompile(`^Read(File|Dir)`),
	"path/filepath": regexp.MustCompile(`^(Walk|Glob|Eval)`),
	"net/http":      regexp.MustCompile(`^(Dir|ServeFile)`),
	"crypto/tls":    regexp.MustCompile(`^Load`),
	"archive/zip":   regexp.MustCompile(`^Open`),
	"syscall":       regexp.MustCompile(`Open|Syscall|Exec|Stat|Create|Start|Load`),
}

// opensFiles reports whether a name of the standard library may lead to a file.
func opensFiles(pkg, name string) bool {
	if part := openers[pkg]; part != nil {
		return part.MatchString(name)
	}
	return pkg == "os/exec" || pkg == "net/http/cgi" || callsAnyMethod(pkg) ||
		strings.HasPrefix(pkg, "go/") || strings.HasPrefix(pkg, "debug/")
}

// findsPaths reports whether a name of the standard library may tell where the repository is. Tests
// may also be told by a flag or a variable. The product's are mostly settings of other kinds.
func findsPaths(pkg, name string, inTests bool) bool {
	switch pkg {
	case "os", "syscall":
		return name == "Getwd" || name == "Chdir" || inTests && (name == "Args" || strings.Contains(strings.ToLower(name), "env"))
	case "flag":
		return inTests
	case "path/filepath":
		return name == "Abs"
	case "runtime":
		return strings.HasPrefix(name, "Caller") || name == "FuncForPC"
	}
	return pkg == "os/exec" || pkg == "go/build"
}

// spawns reports whether a name of the standard library may start a process. syscall.Exec, which
// every user of golang.org/x/sys/unix seems to reach, starts no second one.
func spawns(pkg, name string) bool {
	return pkg == "os/exec" || pkg == "net/http/cgi" || name == "StartProcess" ||
		pkg == "syscall" && (name == "ForkExec" || name == "CreateProcess")
}

// entryPoint matches the functions that package testing can call.
var entryPoint = regexp.MustCompile(`^(Test|Benchmark|Fuzz|Example)[^.]*$`)
