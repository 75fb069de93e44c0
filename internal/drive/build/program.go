package build

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// A Source is the files of one package, as `go list` describes them.
type Source struct {
	ImportPath, Name, Dir     string
	Standard                  bool
	Module                    *Module
	ImportMap                 map[string]string
	Imports, Deps             []string
	TestImports, XTestImports []string

	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles                                         []string
	EmbedFiles, TestEmbedFiles, XTestEmbedFiles                                          []string
	CFiles, CXXFiles, MFiles, HFiles, FFiles, SFiles, SwigFiles, SwigCXXFiles, SysoFiles []string

	CgoCPPFLAGS, CgoCFLAGS, CgoCXXFLAGS, CgoFFLAGS, CgoLDFLAGS, CgoPkgConfig []string
	// Included has the headers and libraries that those files take from elsewhere, by their
	// paths from Dir. The go command knows nothing of them. digest changes when they do.
	Included []string `json:"-"`
	digest   string

	// Cached says that it lies in the module cache, over which the go command lays no overlay.
	Cached bool `json:"-"`

	ForTest, DefaultGODEBUG string
	Error                   *listError
}

// A Module is that of a Source. The main one has no Version.
type Module struct {
	Path, Version, GoVersion, GoMod string
	Replace                         *Module
}

// Code returns the Go files that are no tests.
func (s *Source) Code() []string { return slices.Concat(s.GoFiles, s.CgoFiles) }

// Native returns the files in other languages, by their paths from Dir.
func (s *Source) Native() []string {
	return slices.Concat(s.CFiles, s.CXXFiles, s.MFiles, s.HFiles,
		s.FFiles, s.SFiles, s.SwigFiles, s.SwigCXXFiles, s.SysoFiles, s.Included)
}

// A Program is all that goes into one package's test binary.
type Program struct {
	// Target is that package, or nil if it could not be listed.
	Target *Source
	// Sources has it and all others, by import path.
	Sources map[string]*Source
	// Settings is the same for two programs only if they are built and run alike.
	Settings string
	// GODEBUG has the runtime's defaults. It is nil for a package without tests.
	GODEBUG *string
}

// Programs returns the programs of some packages, by import path.
func (b *Builder) Programs(ctx context.Context, packages []Package) (map[string]Program, error) {
	out, err := b.tree.goCommand(ctx,
		slices.Concat([]string{"list", "-e", "-test", "-deps", "-json"}, b.flags.args(), importPaths(packages))...)
	if err != nil {
		return nil, err
	}
	// A package that is compiled again for a test is listed as "path [test]".
	plain := func(id string) string { return strings.Fields(id + " .")[0] }
	listed := map[string]*Source{}
	for list := json.NewDecoder(strings.NewReader(out)); list.More(); {
		s := new(Source)
		if err := list.Decode(s); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		id := s.ImportPath
		s.ImportPath = plain(id)
		for from, to := range s.ImportMap {
			s.ImportMap[from] = plain(to)
		}
		s.Cached = b.moduleCache != "" && inside(b.moduleCache, s.Dir)
		b.findIncluded(ctx, s)
		listed[id] = s
	}
	programs := map[string]Program{}
	for _, p := range packages {
		target := listed[p.ImportPath]
		if target == nil {
			continue
		}
		program := Program{Target: target, Sources: map[string]*Source{}, Settings: b.settings()}
		main := target
		if test := listed[p.ImportPath+".test"]; test != nil {
			program.GODEBUG = &test.DefaultGODEBUG
			main = test
		}
		for _, id := range main.Deps {
			if s := listed[id]; s != nil && s.ImportPath != p.ImportPath+"_test" {
				program.Sources[s.ImportPath] = s
			}
		}
		program.Sources[p.ImportPath] = target
		programs[p.ImportPath] = program
		b.noteDigests(p, program)
	}
	return programs, nil
}

// settings describes the toolchain, and what the user has set for this side alone.
func (b *Builder) settings() string {
	return fmt.Sprintf("%q", slices.Concat([]string{b.GoVersion}, b.goflags, b.tree.Env))
}
