package build

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// TakeTests replaces the test files and test data of a checkout with those of another,
// in every folder that both have.
func (t Tree) TakeTests(donor Tree) error {
	isTest := func(e fs.DirEntry) bool { return e.Name() == "testdata" || strings.HasSuffix(e.Name(), "_test.go") }
	return fs.WalkDir(os.DirFS(donor.Root()), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || !e.IsDir() {
			return err
		}
		// A link may lead out of the checkout, to the user's own files.
		dir := filepath.Join(t.Root(), name)
		if info, _ := os.Lstat(dir); info == nil || !info.IsDir() || isTest(e) {
			return fs.SkipDir
		}
		ours, errOurs := os.ReadDir(dir)
		theirs, errTheirs := os.ReadDir(filepath.Join(donor.Root(), name))
		errs := []error{errOurs, errTheirs}
		for _, e := range ours {
			if isTest(e) {
				errs = append(errs, os.RemoveAll(filepath.Join(dir, e.Name())))
			}
		}
		for _, e := range theirs {
			if isTest(e) {
				errs = append(errs, copyAll(filepath.Join(donor.Root(), name, e.Name()), filepath.Join(dir, e.Name())))
			}
		}
		return errors.Join(errs...)
	})
}

func copyAll(from, to string) error {
	return filepath.WalkDir(from, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return copyFile(path, to+strings.TrimPrefix(path, from))
	})
}
