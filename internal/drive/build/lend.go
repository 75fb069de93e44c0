package build

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/product"
)

// TakeTests replaces the test files and test data of a checkout with those of another,
// in every folder that both have. What the product uses of its test data stays.
func (t Tree) TakeTests(donor Tree) error {
	shipped := product.In(os.DirFS(t.Root()), os.DirFS(donor.Root()))
	stays := func(name string) bool {
		return product.InTestFolder(name) && shipped.Has(name) && exists(filepath.Join(t.Root(), name))
	}
	own, err := testFiles(t, donor)
	if err != nil {
		return err
	}
	lent, err := testFiles(donor, t)
	if err != nil {
		return err
	}
	for _, name := range slices.DeleteFunc(own, stays) {
		if err := os.Remove(filepath.Join(t.Root(), name)); err != nil {
			return err
		}
		// Those of its folders that are now empty go too, as the donor may have a file there.
		for dir := filepath.Dir(name); product.InTestFolder(filepath.ToSlash(dir) + "/"); dir = filepath.Dir(dir) {
			_ = os.Remove(filepath.Join(t.Root(), dir))
		}
	}
	for _, name := range lent {
		to := filepath.Join(t.Root(), name)
		// A link that stayed may lead out of the checkout.
		if !inside(t.Root(), resolved(filepath.Dir(to))) {
			continue
		}
		if err := copyFile(filepath.Join(donor.Root(), name), to); err != nil {
			return err
		}
	}
	return nil
}

// testFiles returns the names of a checkout's test files and test data, in the folders that
// another has too.
func testFiles(t, other Tree) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(t.Root()), ".", func(name string, e fs.DirEntry, err error) error {
		isTest := strings.HasSuffix(name, "_test.go") || slices.Contains(strings.Split(name, "/"), "testdata")
		switch {
		case err != nil:
			return err
		case isTest && !e.IsDir():
			names = append(names, name)
		case !isTest && e.IsDir():
			// A link may lead out of the checkout, to the user's own files.
			if info, _ := os.Lstat(filepath.Join(other.Root(), name)); info == nil || !info.IsDir() {
				return fs.SkipDir
			}
		}
		return nil
	})
	return names, err
}
