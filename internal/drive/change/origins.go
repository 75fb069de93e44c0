package change

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// noteOrigins says where the two sides come from, if that may surprise.
func (c *Change) noteOrigins(v *Versions) {
	var renamed, generated []string
	for _, sub := range c.Subjects {
		if !sub.Paired() {
			continue
		}
		old, now := sub.Packages[result.Old], sub.Packages[result.New]
		if old.Builder.GoVersion != now.Builder.GoVersion {
			c.Note(fmt.Sprintf("The toolchains differ: %s has %s, and %s has %s.",
				v.Sides[result.Old].Label, old.Builder.GoVersion, v.Sides[result.New].Label, now.Builder.GoVersion))
		}
		if old.ImportPath != now.ImportPath {
			renamed = append(renamed, now.ImportPath+" with "+old.ImportPath)
		}
		generated = result.AppendNew(generated, v.borrowedSources(now.Program)...)
	}
	if renamed != nil {
		c.Note("Packages were paired across a move or a new version: " + text.Some(renamed, 2) + ".")
	}
	if generated != nil {
		slices.Sort(generated)
		c.Diagnostics.Add(result.Warning, "Git ignores "+text.Some(generated, 3)+", so both sides were built with "+
			"the working tree's copy. If that is generated code, have each side make its own, "+
			"as with -prepare 'go generate ./...'.")
	}
}

// borrowedSources returns the source files of a program of the new side that git ignores.
func (v *Versions) borrowedSources(program build.Program) (names []string) {
	for _, source := range program.Sources {
		for _, file := range slices.Concat(source.Code(), source.Native()) {
			path := filepath.Join(source.Dir, file)
			if !v.Sides[result.New].borrowed[path] {
				continue
			}
			if name, _ := v.Diff.Name(result.New, path); !slices.Contains(strings.Split(name, "/"), "vendor") {
				names = append(names, name)
			}
		}
	}
	return names
}
