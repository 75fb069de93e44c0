// Package fetch downloads one CPU's event files.
//
// It shows the server to package pmu as a folder and keeps what pmu reads, so the
// files fetched are exactly the files that will be used.
package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/tpbench/tpbench/pmu"
)

// Upstream returns the address of the catalog that covers a CPU.
func Upstream(cpu pmu.CPU) string {
	if cpu.Vendor == "GenuineIntel" {
		return "https://raw.githubusercontent.com/intel/perfmon/main"
	}
	return "https://git.kernel.org/pub/scm/linux/kernel/git/torvalds/linux.git/plain/tools/perf/pmu-events/arch"
}

// Catalog copies m's files from the catalog at an address into dir, and returns
// their paths within it. Nothing is written until all have arrived whole.
func Catalog(ctx context.Context, m *pmu.Machine, from, dir string) ([]string, error) {
	base, err := url.Parse(from)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Host == "" {
		return nil, fmt.Errorf(
			"%q is not an http or https address; a folder needs no fetching, so give it to -catalog", from)
	}
	s := &server{ctx: ctx, base: base, files: map[string][]byte{}}
	damage := m.WithCatalog(s).CheckCatalog()
	if err := cmp.Or(s.failure, damage); err != nil {
		return nil, fmt.Errorf("nothing was fetched from %s: %w", base.Redacted(), err)
	}
	// A mapfile goes last, so that it never names a file that is not there yet.
	names := slices.Sorted(maps.Keys(s.files))
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(path.Ext(b), path.Ext(a)) })
	for _, name := range names {
		if err := replace(filepath.Join(dir, filepath.FromSlash(name)), s.files[name]); err != nil {
			return nil, err
		}
	}
	return names, removeStale(dir, s)
}

// replace writes a file so that a reader sees all of the old or all of the new.
func replace(file string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(file), ".fetch")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Chmod(0o644), f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), file)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return nil
}

// removeStale deletes the event files that have left the server's folders. Every
// file in such a folder is read, so an old one would shadow its successor.
func removeStale(dir string, s *server) error {
	var errs []error
	for _, folder := range s.listed {
		entries, err := os.ReadDir(filepath.Join(dir, folder))
		errs = append(errs, err)
		for _, e := range entries {
			if name := path.Join(folder, e.Name()); path.Ext(name) == ".json" && s.files[name] == nil {
				errs = append(errs, os.Remove(filepath.Join(dir, name)))
			}
		}
	}
	return errors.Join(errs...)
}
