package ab

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/result"
)

// choose finds out what has changed for each benchmark, and which to measure.
func (s *session) choose(ctx context.Context, subjects []*subject) {
	s.tell("finding what has changed")
	if s.comparable() {
		bothSides(func(side result.Side) error {
			for m, packages := range byModule(subjects, side) {
				// Without its program, every benchmark of a package counts as changed.
				programs, _ := m.builder.Programs(ctx, plain(packages))
				for _, p := range packages {
					p.program = programs[p.ImportPath]
				}
			}
			return nil
		})
	}
	analyzer := reach.New(s.diff)
	var unmeasured []*subject
	for _, sub := range subjects {
		if ctx.Err() != nil {
			return
		}
		if sub.paired() {
			s.noteOrigins(sub)
		}
		if sub.paired() && s.comparable() {
			sub.change = analyzer.Compare([2]build.Program{sub.packages[result.Old].program, sub.packages[result.New].program}, sub.declared())
		}
		if s.narrow(sub); sub.functions != nil && len(sub.functions) == 0 && sub.change.Code {
			unmeasured = append(unmeasured, sub)
		}
	}
	// A change that no benchmark can reach may still break the build.
	for m, packages := range byModule(unmeasured, result.New) {
		s.tell("compiling what has changed")
		if err := m.builder.Check(ctx, plain(packages)...); err != nil {
			s.complain(false, fmt.Sprintf("%s does not build: %v", s.Labels[result.New], err))
		}
	}
}

func byModule(subjects []*subject, side result.Side) map[*module][]*source {
	packages := map[*module][]*source{}
	for _, sub := range subjects {
		if p := sub.packages[side]; sub.paired() {
			packages[p.module] = append(packages[p.module], p)
		}
	}
	return packages
}

func plain(sources []*source) (packages []build.Package) {
	for _, p := range sources {
		packages = append(packages, p.Package)
	}
	return packages
}

// narrow sets the functions of a subject, and accounts for the rest.
func (s *session) narrow(sub *subject) {
	// In a ready binary, or a file that does not parse, there may be others.
	known := !s.versions[result.Old].ready() && !s.versions[result.New].ready() &&
		!slices.ContainsFunc(sub.packages[:], func(p *source) bool { return p != nil && p.Broken })
	functions, unchanged := []string{}, false
	for _, name := range sub.declared() {
		switch effect, compared := sub.change.Effects[name]; {
		case s.Skips(name):
			s.count(sub, name, result.LeftOut, "matches -skip")
		case known && s.OnlyChanged && compared && !effect.Code && !effect.Tests && sub.broken[result.Old] == nil:
			s.count(sub, name, result.Unchanged, "")
			unchanged = true
		default:
			if functions = append(functions, name); s.Trims(name) {
				s.count(sub, name+"/...", result.LeftOut, "stands for its sub-benchmarks that match -skip")
			}
		}
	}
	if known {
		sub.functions = functions
	}
	if unchanged && len(functions) == 0 {
		s.unchangedPackages++
	}
}

// noteOrigins says where the two sides of a subject come from, if that may surprise.
func (s *session) noteOrigins(sub *subject) {
	old, now := sub.packages[result.Old], sub.packages[result.New]
	if a, b := old.builder.GoVersion, now.builder.GoVersion; a != b {
		s.note(fmt.Sprintf("The toolchains differ: %s has %s, and %s has %s.", s.Labels[result.Old], a, s.Labels[result.New], b))
	}
	if old.ImportPath != now.ImportPath {
		s.renamed = append(s.renamed, now.ImportPath+" with "+old.ImportPath)
	}
	for _, source := range now.program.Sources {
		for _, name := range slices.Concat(source.Code(), source.Native()) {
			if path := filepath.Join(source.Dir, name); s.Prepare == "" && s.versions[result.New].borrowed[path] {
				if rel, _ := s.diff.Name(result.New, path); !slices.Contains(strings.Split(rel, "/"), "vendor") {
					s.generated = result.AppendNew(s.generated, rel)
				}
			}
		}
	}
}
