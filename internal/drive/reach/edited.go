package reach

import (
	"path"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
)

// Edited returns the functions of the repository that are new or changed, and the variables whose
// function literals alone are, whatever program they are in. Tests and vendored code are left out.
func Edited(diff *treediff.Diff) (edited []Declaration) {
	type folderAndName struct{ folder, name string }
	type function struct {
		*decl
		file string // as the new side has it
	}
	old := map[folderAndName][]function{}
	each := func(side result.Side, visit func(folderAndName, string, function)) {
		for _, names := range diff.Files {
			if !isProductCode(names[side]) {
				continue
			}
			f := parse(diff.Path(side, names[side]))
			for _, d := range f.decls {
				if d.kind == aFunction && !d.native || d.kind == aVariable && d.names != nil {
					visit(folderAndName{path.Dir(names[result.New]), d.functionName()}, f.name, function{d, names[result.New]})
				}
			}
		}
	}
	each(result.Old, func(key folderAndName, _ string, f function) { old[key] = append(old[key], f) })
	each(result.New, func(key folderAndName, pkg string, f function) {
		// Files for different systems may each have a function of that name.
		versions := old[key]
		if slices.ContainsFunc(versions, func(v function) bool { return v.sum == f.sum }) {
			return
		}
		if f.kind == aVariable && !slices.ContainsFunc(versions, func(v function) bool { return v.frame == f.frame }) {
			return
		}
		d := Declaration{Name: pkg + "." + key.name, Changed: true}
		d.Sites[result.New] = f.site
		if versions != nil {
			sameFile := slices.IndexFunc(versions, func(v function) bool { return v.file == f.file })
			d.Sites[result.Old] = versions[max(sameFile, 0)].site
		}
		edited = append(edited, d)
	})
	return edited
}

// isProductCode reports whether a file is Go that the pattern ./... covers, and no test.
func isProductCode(name string) bool {
	ignored := func(part string) bool {
		return part == "vendor" || part == "testdata" || strings.HasPrefix(part, "_") || strings.HasPrefix(part, ".")
	}
	return path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go") &&
		!slices.ContainsFunc(strings.Split(name, "/"), ignored)
}

func (d *decl) functionName() string {
	switch {
	case d.names == nil:
		return "init"
	case d.receiver != "":
		return d.receiver + "." + d.names[0]
	}
	return d.names[0]
}
