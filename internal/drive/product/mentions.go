package product

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Words are the elements of all paths that some strings may be, and the endings of
// those that are patterns.
type Words map[string]bool

// Add adds the words of one string.
func (w Words) Add(text string) {
	for element := range strings.SplitSeq(text, "/") {
		w[element] = true
		if strings.ContainsAny(element, "*%") {
			w[path.Ext(element)] = true
		}
	}
	delete(w, "")
	delete(w, ".")
}

// Name reports whether the words have a file's name, or its folder's.
func (w Words) Name(file string) bool { return w[path.Base(file)] || w[path.Base(path.Dir(file))] }

// pathLike matches what may be a path in text that is not split into strings.
var pathLike = regexp.MustCompile(`[\pL\d_.*%/-]+`)

func (w Words) addAll(text string) {
	for _, word := range pathLike.FindAllString(text, -1) {
		w.Add(word)
	}
}

// mentions are all that a repository says of files, outside its tests.
type mentions struct {
	// code has the words of Go's strings, and scripts those of generators, of other
	// languages, and of the files that configure or package the product.
	code, scripts Words
	// patterns are those of go:embed, from the root.
	patterns []string
	// packages has the folders with Go files.
	packages map[string]bool
}

func newMentions() *mentions {
	return &mentions{code: Words{}, scripts: Words{}, packages: map[string]bool{}}
}

// names reports whether words have a file's name or ending, or a folder that holds it.
// Further up than the file's own, a package's folder has its name for other reasons.
func (m *mentions) names(w Words, file string) bool {
	if w.Name(file) || w[path.Ext(file)] {
		return true
	}
	for dir := path.Dir(file); dir != "." && !m.packages[dir]; dir = path.Dir(dir) {
		if w[path.Base(dir)] {
			return true
		}
	}
	return false
}

func (m *mentions) embeds(name string) bool {
	for ; name != "."; name = path.Dir(name) {
		for _, pattern := range m.patterns {
			if matched, _ := path.Match(pattern, name); matched {
				return true
			}
		}
	}
	return false
}

var script = regexp.MustCompile(`(?i)^((docker|container|make|just|earth|proc)file.*|build|\.env)$|` +
	`\.(dockerfile|mk|bazel|nix|spec|service|sh|ps1|py|rb|lua|[jt]s|c|cc|cpp|h|rs|ya?ml|toml|ini|conf|hcl)$|` +
	`(config|settings|manifest|package)[^.]*\.json$`)

// largestScript is the size above which such a file is taken for data, which has too many words.
const largestScript = 256 << 10

// read adds one checkout. What cannot be read cannot be built or shipped either.
func (m *mentions) read(checkout fs.FS) {
	_ = fs.WalkDir(checkout, ".", func(name string, e fs.DirEntry, _ error) error {
		base := path.Base(name)
		switch {
		case e == nil:
		case e.IsDir():
			if slices.Contains([]string{".git", "vendor", "node_modules", "testdata"}, base) {
				return fs.SkipDir
			}
		case path.Ext(name) == ".go":
			m.packages[path.Dir(name)] = true
			if !strings.HasSuffix(name, "_test.go") {
				src, _ := fs.ReadFile(checkout, name)
				m.readGo(name, src)
			}
		case script.MatchString(base) && !InTestFolder(name):
			if info, err := fs.Stat(checkout, name); err == nil && info.Size() <= largestScript {
				text, _ := fs.ReadFile(checkout, name)
				m.scripts.addAll(string(text))
			}
		}
		return nil
	})
}

var (
	testHelper    = regexp.MustCompile(`\w \*?testing\.(T|B|F|TB)\b`)
	generator     = regexp.MustCompile(`(?m)^//go:build ignore$`)
	embedLine     = regexp.MustCompile(`(?m)^\s*//go:embed (.*)`)
	embedArgument = regexp.MustCompile("\"[^\"]*\"|`[^`]*`|\\S+")
)

func (m *mentions) readGo(name string, src []byte) {
	if testHelper.Match(src) {
		return
	}
	for _, line := range embedLine.FindAllSubmatch(src, -1) {
		for _, argument := range embedArgument.FindAllString(string(line[1]), -1) {
			pattern := strings.TrimPrefix(strings.Trim(argument, "\"`"), "all:")
			m.patterns = append(m.patterns, path.Join(path.Dir(name), pattern))
		}
	}
	words := m.code
	if generator.Match(src) {
		words = m.scripts
	}
	tree, _ := parser.ParseFile(token.NewFileSet(), name, src, parser.SkipObjectResolution) // a part will do
	if tree == nil {
		return
	}
	ast.Inspect(tree, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.ImportSpec:
			return false
		case *ast.Field:
			if n.Tag != nil { // it may hold a default
				words.addAll(n.Tag.Value)
			}
		case *ast.BasicLit:
			if text, err := strconv.Unquote(n.Value); err == nil && n.Kind == token.STRING {
				words.Add(text)
			}
		}
		return true
	})
}
