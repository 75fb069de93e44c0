package build

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// An Edit replaces one file of a checkout: by Content, or else by a copy of the
// file From, or else by nothing.
type Edit struct {
	Path, From string
	Content    []byte
}

// A Stage makes edits to checkouts, and takes them back.
type Stage struct {
	// Scratch is a folder that holds the checkouts. Nothing outside it is touched.
	Scratch string

	edited []string
}

func (s *Stage) aside(i int) string { return filepath.Join(s.Scratch, "aside"+strconv.Itoa(i)) }

// Set leaves the checkouts as they were made, but for these edits.
func (s *Stage) Set(edits []Edit) error {
	for i, path := range slices.Backward(s.edited) {
		err := os.RemoveAll(path)
		if err == nil && exists(s.aside(i)) {
			err = os.Rename(s.aside(i), path)
		}
		if err != nil {
			return err
		}
		s.edited = s.edited[:i]
	}
	for _, e := range edits {
		if err := s.make(e); err != nil {
			return recognize(err)
		}
	}
	return nil
}

func (s *Stage) make(e Edit) error {
	if dir := filepath.Dir(e.Path); !inside(resolved(s.Scratch), resolved(dir)) {
		return fmt.Errorf("%s is not in the repository", resolved(dir))
	}
	if exists(e.Path) {
		if err := os.Rename(e.Path, s.aside(len(s.edited))); err != nil {
			return err
		}
	}
	s.edited = append(s.edited, e.Path)
	switch {
	case e.Content != nil:
		if err := os.MkdirAll(filepath.Dir(e.Path), 0o755); err != nil {
			return err
		}
		return os.WriteFile(e.Path, e.Content, 0o644)
	case e.From != "":
		return copyFile(e.From, e.Path)
	}
	return nil
}
