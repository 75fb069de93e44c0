package change

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/reach"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Scope says where to look for benchmarks.
type Scope struct {
	// Packages are patterns. With none, every module of the repository is covered.
	Packages []string
	testbin.Selection
	Build build.Flags
	// OnlyChanged leaves out the benchmarks that cannot reach a change.
	OnlyChanged bool
	// Review, Scratch and Progress are as in a Request.
	Review   bool
	Scratch  string
	Progress func(string)
}

// A Change is the packages of two versions, each with what is to be measured in it.
type Change struct {
	result.Findings
	Subjects []*Subject
	// UnchangedPackages is how many have no benchmark that can reach a difference.
	UnchangedPackages int
	// Advice, if set, is a clause that says where else there may be benchmarks.
	Advice string
}

// Find finds out what has changed for each benchmark, and which to measure.
func Find(ctx context.Context, versions *Versions, scope Scope) (*Change, error) {
	f := &finder{Scope: scope, versions: versions, modules: [2]map[string]module{{}, {}}}
	subjects, listed, err := f.subjects(ctx)
	if err != nil {
		return nil, err
	}
	c := &Change{Subjects: subjects}
	if names := f.otherModules(listed); names != nil {
		c.Advice = "the benchmarks of the module in " + strings.Join(names, ", and of that in ") +
			" were left out; run ab there, or use `tpbstat pr`, which covers every module"
		c.Note("As with go test, " + c.Advice + ".")
	}

	scope.Progress("finding what has changed")
	if versions.comparable() {
		compare(ctx, versions.Diff, subjects)
		setDistances(versions.Diff, subjects)
	}
	for _, sub := range subjects {
		c.narrow(sub, scope, versions.prebuilt() > 0)
	}
	c.noteOrigins(versions)
	c.checkUnmeasured(ctx, versions.Sides[result.New].Label, scope.Progress)
	if n := len(c.Census.Names(result.Unchanged)); n > 0 {
		c.Diagnostics.Add(result.Background, fmt.Sprintf(
			"Skipped %s that cannot reach a change, and with them %s; -everything measures them too.",
			text.Count(n, "benchmark function"), text.Count(c.UnchangedPackages, "whole package")))
	}
	return c, ctx.Err()
}

// compare gives each subject that is paired its programs, and their difference.
func compare(ctx context.Context, diff *treediff.Diff, subjects []*Subject) {
	BothSides(func(side result.Side) error {
		for builder, sources := range byBuilder(subjects, side) {
			// Without its program, every benchmark of a package counts as changed.
			programs, _ := builder.Programs(ctx, packagesOf(sources))
			for _, p := range sources {
				p.Program = programs[p.ImportPath]
			}
		}
		return nil
	})
	analyzer := reach.New(diff)
	for _, sub := range subjects {
		if sub.Paired() && ctx.Err() == nil {
			sub.Change = analyzer.Compare(sub.Programs(), sub.Declared())
		}
	}
}

// byBuilder returns one side's packages of the subjects that are paired.
func byBuilder(subjects []*Subject, side result.Side) map[*build.Builder][]*Source {
	sources := map[*build.Builder][]*Source{}
	for _, sub := range subjects {
		if p := sub.Packages[side]; sub.Paired() {
			sources[p.Builder] = append(sources[p.Builder], p)
		}
	}
	return sources
}

func packagesOf(sources []*Source) (packages []build.Package) {
	for _, p := range sources {
		packages = append(packages, p.Package)
	}
	return packages
}

// narrow sets the functions of a subject, and accounts for the rest.
func (c *Change) narrow(sub *Subject, scope Scope, prebuilt bool) {
	// In a prebuilt binary, or a file that does not parse, there may be others.
	known := !prebuilt && !slices.ContainsFunc(sub.Packages[:], func(p *Source) bool { return p != nil && p.Broken })
	functions := []string{}
	unchanged := false
	for _, name := range sub.Declared() {
		switch {
		case scope.Skips(name):
			c.Count(sub.Name, name, result.LeftOut, "matches -skip")
		case known && scope.OnlyChanged && !sub.Affects(name) && sub.Broken[result.Old] == nil:
			c.Count(sub.Name, name, result.Unchanged, "")
			unchanged = true
		default:
			functions = append(functions, name)
			if scope.Trims(name) {
				c.Count(sub.Name, name+"/...", result.LeftOut, "stands for its sub-benchmarks that match -skip")
			}
		}
	}
	if known {
		sub.Functions = functions
	}
	if unchanged && len(functions) == 0 {
		c.UnchangedPackages++
	}
}

// checkUnmeasured compiles the changed packages whose benchmarks cannot reach the change, since
// it may still break their build.
func (c *Change) checkUnmeasured(ctx context.Context, label string, progress func(string)) {
	unmeasured := slices.DeleteFunc(slices.Clone(c.Subjects), func(sub *Subject) bool {
		return !sub.Idle() || !sub.Change.Code || sub.Distance > 0
	})
	for builder, sources := range byBuilder(unmeasured, result.New) {
		progress("compiling what has changed")
		if err := builder.Check(ctx, packagesOf(sources)...); err != nil {
			c.Incomplete = true
			c.Diagnostics.Add(result.Error, fmt.Sprintf("%s does not build: %v", label, err))
		}
	}
}
