package build

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// An includeSearch finds the files that one package's C and assembly take in: headers,
// libraries and the like. It runs no preprocessor, so it follows every branch of an #if,
// and takes every file that a name could mean.
type includeSearch struct {
	// dir is the package's folder, in which its compilers run, and top that of the
	// repository or module.
	dir, top string
	// fixed are folders whose files never change.
	fixed []string

	folders []string // that flags name
	found   map[string]bool
	tookAll bool
}

// run returns the paths of all that sources and flags lead to, and of the sources.
func (s *includeSearch) run(sources, flags []string) map[string]bool {
	s.found = map[string]bool{}
	s.folders = []string{s.dir}
	var names []string
	for _, word := range flagWords(flags) {
		if library, ok := strings.CutPrefix(word, "-l"); ok {
			names = append(names, libraryFiles(library)...)
			continue
		}
		name := pathFlag.ReplaceAllString(word, "")
		if info, err := os.Stat(joinRelative(s.dir, name)); err == nil && info.IsDir() {
			s.folders = append(s.folders, joinRelative(s.dir, name))
		} else {
			names = append(names, name)
		}
	}
	for _, name := range slices.Concat(sources, names) {
		s.follow(s.dir, name)
	}
	return s.found
}

// pathFlag matches the flags that may have a path joined to them.
var pathFlag = regexp.MustCompile(`^(-[ILTF]|-i(quote|system|dirafter|nclude|macros)|@)`)

// flagWords takes apart what flags such as -Wl,-L,lib and -DFILE="a.h" hold together.
func flagWords(flags []string) (words []string) {
	for _, flag := range flags {
		for word := range strings.FieldsFuncSeq(flag, func(r rune) bool { return strings.ContainsRune(`,="'`, r) }) {
			if last := len(words) - 1; last >= 0 && words[last] == "-l" {
				words[last] += word
			} else {
				words = append(words, word)
			}
		}
	}
	return words
}

// libraryFiles returns the files that the linker's -l may stand for.
func libraryFiles(name string) []string {
	if file, exact := strings.CutPrefix(name, ":"); exact {
		return []string{file}
	}
	stem := "lib" + name
	return []string{stem + ".a", stem + ".so", stem + ".dylib", stem + ".dll.a", name + ".lib"}
}

// joinRelative does not clean the path, since ".." after a link leads elsewhere.
func joinRelative(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return dir + string(filepath.Separator) + name
}

// follow takes each file that a name may mean in a file of the folder from.
func (s *includeSearch) follow(from, name string) {
	for _, folder := range append([]string{from}, s.folders...) {
		if path := joinRelative(folder, name); isFile(path) {
			s.take(cleaned(path))
		}
	}
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// cleaned returns the shortest path of a file, and resolves links only where it must.
func cleaned(path string) string {
	target, err := filepath.EvalSymlinks(path)
	if short := filepath.Clean(path); err != nil || resolved(short) == target {
		return short
	}
	return target
}

var (
	compiledFile = regexp.MustCompile(`\.(a|o|so(\.\d+)*|dylib|lib|obj|syso)$`)
	headerFile   = regexp.MustCompile(`(?i)\.([ch](c|h|pp|xx)?|s|m|in[cl]|def|[it]pp|tcc)$`)

	// namedInclude matches the directives of C, assemblers, Fortran and SWIG, also in a string of C.
	namedInclude = regexp.MustCompile(`(?i)(?:[#%]\s*(?:include(?:_next)?|import|embed)|` +
		`__has_include\s*\(|\.incbin|\binclude)\s*\\?["<']([^"<>'\\]+)`)
	// computedInclude matches one whose file a macro names.
	computedInclude = regexp.MustCompile(`#\s*(include|import|embed)\s+[A-Za-z_]`)
)

func (s *includeSearch) take(path string) {
	isFixed := slices.ContainsFunc(s.fixed, func(dir string) bool { return inside(dir, path) })
	// A package that never changes may still include a file that does, by a flag.
	if s.found[path] || isFixed && !inside(s.dir, path) {
		return
	}
	s.found[path] = true
	if compiledFile.MatchString(path) {
		return
	}
	text, _ := os.ReadFile(path) // or else the build fails
	for line := range bytes.Lines(text) {
		if !mayInclude(line) {
			continue
		}
		for _, m := range namedInclude.FindAllSubmatch(line, -1) {
			s.follow(filepath.Dir(path), string(m[1]))
		}
		if computedInclude.Match(line) && !isFixed && inside(s.top, path) {
			s.takeAllHeaders()
		}
	}
}

// mayInclude spares most lines the regular expressions, which take seconds for the largest C files.
func mayInclude(line []byte) bool {
	return slices.ContainsFunc([]string{"inc", "INC", "import", "embed"}, func(word string) bool {
		return bytes.Contains(line, []byte(word))
	})
}

func (s *includeSearch) takeAllHeaders() {
	if s.tookAll {
		return
	}
	s.tookAll = true
	// What cannot be read cannot be included either.
	_ = filepath.WalkDir(s.top, func(path string, _ fs.DirEntry, _ error) error {
		if headerFile.MatchString(path) && isFile(path) {
			s.take(path)
		}
		return nil
	})
}
