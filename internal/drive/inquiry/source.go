package inquiry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/explain"
	"github.com/tpbench/tpbench/internal/explain/facts"
)

// Program returns the source of a test binary, which is nil for a prebuilt one. name is as in the result.
func Program(source *change.Source, name func(string) string) explain.Program {
	if source == nil || source.Program.Target == nil {
		return explain.Program{}
	}
	p := explain.Program{Read: os.ReadFile, Name: name}
	target := source.Program.Target
	if target.Module != nil {
		p.ModFile = target.Module.GoMod
	}
	for _, path := range slices.Sorted(maps.Keys(source.Program.Sources)) {
		s := source.Program.Sources[path]
		pkg := &explain.Package{
			ImportPath: path, Dir: s.Dir, Files: slices.Concat(s.Code(), s.SFiles),
			Own: s == target || !s.Standard && !s.Cached && !explain.IsHarness(path+"."),
		}
		if s == target {
			pkg.Files = slices.Concat(pkg.Files, s.TestGoFiles, s.XTestGoFiles)
		}
		if m := s.Module; m != nil {
			pkg.Module = m.Path
			pkg.Version = cmp.Or(m.Replace, m).Version
		}
		p.Packages = append(p.Packages, pkg)
	}
	return p
}

// Facts asks the project's own compiler about some packages of a test binary.
func Facts(ctx context.Context, source *change.Source, packages []string, scratch string) (*facts.Facts, error) {
	r, w := io.Pipe()
	asked := make(chan error, 1)
	go func() {
		asked <- source.Builder.Ask(ctx, source.Package, packages, facts.Flags, scratch, w)
		_ = w.Close() // it cannot fail
	}()
	found, err := facts.Read(r, Program(source, nil).Resolver(source.Builder.Dir()))
	_ = r.Close() // nor can this, which stops the compiler after an error
	if failure := <-asked; failure != nil {
		return nil, fmt.Errorf("the compiler could not be asked: %w", cmp.Or(ctx.Err(), errors.New(build.FirstComplaint(failure))))
	}
	if err != nil {
		return nil, fmt.Errorf("under %s, %w", source.Builder.GoVersion, err)
	}
	return found, nil
}
