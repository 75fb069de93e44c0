package build

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// The go command's cache knows a package by the files in its own folder. C and assembly
// may include others, and after a change to one of those the cache serves what was built
// before, or with -trimpath what the other side has built. So such a package gets a
// compiler flag that does nothing, and holds a digest of those files. All other packages
// keep their entries in the cache.

// Variables that give the tools of cgo flags, or lists of folders.
var (
	flagVariables = []string{"CGO_CPPFLAGS", "CGO_CFLAGS", "CGO_CXXFLAGS", "CGO_FFLAGS", "CGO_LDFLAGS"}
	pathVariables = []string{
		"CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH",
		"LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR",
	}
)

// getenv returns a variable as the go command's tools get it.
func (b *Builder) getenv(name string) string {
	for _, setting := range slices.Backward(slices.Concat(os.Environ(), b.tree.Env, b.env, b.redirected)) {
		if value, ok := strings.CutPrefix(setting, name+"="); ok {
			return value
		}
	}
	return ""
}

// absolutePath matches one in a list of flags or folders, after what leads up to it.
var absolutePath = regexp.MustCompile(`(^|[\s=,:'"]|(?:^|[\s'"])-[A-Za-z]+)(/[^\s,:'"]*)`)

// redirect returns the variables of cgo that name folders of the user's repository, with
// those of the checkout in their place. Otherwise both sides would get the working tree's.
func (b *Builder) redirect() (env []string) {
	for _, name := range slices.Concat(flagVariables, pathVariables) {
		value := b.getenv(name)
		moved := absolutePath.ReplaceAllStringFunc(value, func(match string) string {
			lead, path, _ := strings.Cut(match, "/")
			return lead + b.tree.translate("/"+path)
		})
		if moved != value {
			env = append(env, name+"="+moved)
		}
	}
	return env
}

// findIncluded sets what a package takes from outside its own files.
func (b *Builder) findIncluded(ctx context.Context, s *Source) {
	if s.Standard || len(s.CgoFiles)+len(s.SFiles)+len(s.SwigFiles)+len(s.SwigCXXFiles) == 0 {
		return
	}
	configured := b.pkgConfig(ctx, s)
	search := includeSearch{
		dir:   s.Dir,
		top:   cmp.Or(b.tree.Root(), ModuleOf(s.Dir), s.Dir),
		fixed: []string{b.getenv("GOROOT"), b.getenv("GOMODCACHE")},
	}
	own := slices.Concat(s.CgoFiles, s.Native())
	found := search.run(own, slices.Concat(b.nativeFlags(s), configured))

	digest := sha256.New()
	for _, path := range slices.Sorted(maps.Keys(found)) {
		name, err := filepath.Rel(s.Dir, path)
		if err != nil || slices.Contains(own, name) || inside(b.getenv("GOMODCACHE"), path) {
			continue
		}
		s.Included = append(s.Included, name)
		fmt.Fprintf(digest, "%q%x", name, sumFile(path))
	}
	if len(s.Included)+len(configured) > 0 {
		fmt.Fprintf(digest, "%q", configured)
		s.digest = fmt.Sprintf("%x", digest.Sum(nil))
	}
}

func sumFile(path string) []byte {
	sum := sha256.New()
	if file, err := os.Open(path); err == nil { // or else the build fails
		_, _ = io.Copy(sum, file)
		_ = file.Close()
	}
	return sum.Sum(nil)
}

// nativeFlags returns the flags that may lead a package's C and assembly to other files.
func (b *Builder) nativeFlags(s *Source) []string {
	flags := splitQuoted(strings.Join(b.goflag("asmflags"), " "))
	if len(s.CgoFiles)+len(s.SwigFiles)+len(s.SwigCXXFiles) == 0 {
		return flags
	}
	flags = slices.Concat(flags, s.CgoCPPFLAGS, s.CgoCFLAGS, s.CgoCXXFLAGS, s.CgoFFLAGS, s.CgoLDFLAGS)
	for _, name := range flagVariables {
		flags = append(flags, splitQuoted(b.getenv(name))...)
	}
	for _, name := range pathVariables {
		flags = append(flags, filepath.SplitList(b.getenv(name))...)
	}
	for _, value := range append(b.goflag("ldflags"), b.flags.LDFlags) {
		flags = append(flags, strings.Fields(value)...) // for those in -extldflags
	}
	return flags
}

// pkgConfig returns the flags that pkg-config gives a package. The cache ignores those too.
func (b *Builder) pkgConfig(ctx context.Context, s *Source) []string {
	tool := splitQuoted(b.getenv("PKG_CONFIG"))
	// The go command refuses other options, some of which write files.
	names := slices.DeleteFunc(slices.Clone(s.CgoPkgConfig), func(name string) bool { return name[0] == '-' })
	if len(names) == 0 || len(tool) == 0 {
		return nil
	}
	args := slices.Concat(tool[1:], []string{"--cflags", "--libs", "--"}, names)
	out, _, _ := run(ctx, s.Dir, slices.Concat(b.tree.Env, b.redirected), tool[0], args...) // or else the build fails
	return splitQuoted(out)
}

// digests are those of a test binary's packages, by import path.
type digests struct {
	// tests tells apart the sets of test files, since another may import other packages.
	tests     string
	byPackage map[string]string
}

func (b *Builder) noteDigests(p Package, program Program) {
	d := digests{tests: testFilesState(p.Dir), byPackage: map[string]string{}}
	for path, s := range program.Sources {
		if s.digest != "" {
			d.byPackage[path] = s.digest
		}
	}
	b.digests[p.ImportPath] = d
}

func testFilesState(dir string) string {
	var state strings.Builder
	entries, _ := os.ReadDir(dir) // or else the build fails
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), "_test.go") {
			fmt.Fprintf(&state, "%q%x", e.Name(), sumFile(filepath.Join(dir, e.Name())))
		}
	}
	return state.String()
}

// digestFlags returns the -gcflags arguments that keep the cache from serving stale code
// to the test binary of p. They must come after the user's, which they repeat.
func (b *Builder) digestFlags(ctx context.Context, p Package) ([]string, error) {
	if d, known := b.digests[p.ImportPath]; !known || d.tests != testFilesState(p.Dir) {
		if _, err := b.Programs(ctx, []Package{p}); err != nil {
			return nil, err
		}
	}
	byPackage := b.digests[p.ImportPath].byPackage
	if len(byPackage) == 0 {
		return nil, nil
	}
	// A binary records only the last -gcflags, so that is the one of its own package.
	paths := slices.DeleteFunc(slices.Sorted(maps.Keys(byPackage)),
		func(path string) bool { return path == p.ImportPath })
	var args []string
	for _, path := range append(paths, p.ImportPath) {
		flags, err := b.compilerFlags(ctx, path, p)
		if err != nil {
			return nil, err
		}
		if digest := byPackage[path]; digest != "" {
			flags += " -D=" + digest // the base of relative imports, which modules do not have
		}
		args = append(args, "-gcflags="+path+"="+strings.TrimSpace(flags))
	}
	return args, nil
}

// compilerFlags returns what the user's -gcflags give one package of the test binary of
// target. The last that applies counts, and one without a pattern applies to the target.
func (b *Builder) compilerFlags(ctx context.Context, path string, target Package) (string, error) {
	values := b.goflag("gcflags")
	if b.flags.GCFlags != "" {
		values = append(values, b.flags.GCFlags)
	}
	for _, value := range slices.Backward(values) {
		value = strings.TrimSpace(value)
		pattern, flags, _ := strings.Cut(value, "=")
		switch {
		case value == "" || value[0] == '-':
			if path == target.ImportPath {
				return value, nil
			}
		case pattern == "all":
			return flags, nil
		default:
			args := slices.Concat([]string{"list", "-e", "-find"}, b.flags.args(), []string{"--", pattern})
			matched, err := b.tree.goCommand(ctx, args...)
			if err != nil || slices.Contains(strings.Fields(matched), path) {
				return flags, err
			}
		}
	}
	return "", nil
}
