package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The limits are many times what any CPU needs.
const (
	maxFile     = 32 << 20
	maxTotal    = 128 << 20
	maxRequests = 200
	patience    = 2 * time.Minute // for one file
)

// A server is a catalog on the web, as a file system. It is not safe for
// concurrent use.
type server struct {
	ctx             context.Context
	base            *url.URL
	files           map[string][]byte // all that was opened
	listed          []string          // the folders in which files were found
	requests, bytes int
	// failure is the first error other than a missing file. It ends all requests.
	failure error
}

// Open downloads a file.
func (s *server) Open(name string) (fs.File, error) {
	data, err := s.get(name, "")
	if err != nil {
		return nil, err
	}
	s.files[name] = data
	return file{bytes.NewReader(data), path.Base(name)}, nil
}

// ReadDir returns the JSON files that a folder's index page links to.
func (s *server) ReadDir(folder string) ([]fs.DirEntry, error) {
	page, err := s.get(folder, "/")
	if err != nil {
		return nil, err
	}
	var names []string
	for _, link := range regexp.MustCompile(`href=["'](?:[^"']*/)?(\w[\w.+-]*\.json)["'?]`).FindAllSubmatch(page, -1) {
		names = append(names, string(link[1]))
	}
	slices.Sort(names)
	var entries []fs.DirEntry
	for _, name := range slices.Compact(names) {
		entries = append(entries, fs.FileInfoToDirEntry(file{bytes.NewReader(nil), name}))
	}
	if len(entries) > 0 {
		s.listed = append(s.listed, folder)
	}
	return entries, nil
}

func (s *server) get(name, suffix string) ([]byte, error) {
	if s.failure != nil {
		return nil, s.failure
	}
	data, err := s.download(name, suffix)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.failure = fmt.Errorf("%s: %w", name, err)
	}
	return data, err
}

func (s *server) download(name, suffix string) ([]byte, error) {
	if !fs.ValidPath(name) || !filepath.IsLocal(name) || strings.ContainsAny(name, `\:%`) {
		return nil, errors.New("its path leaves the folder")
	}
	if s.requests++; s.requests > maxRequests {
		return nil, fmt.Errorf("the catalog has over %d files for this CPU", maxRequests)
	}
	ctx, cancel := context.WithTimeout(s.ctx, patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.base.JoinPath(name+suffix).String(), nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w; check the network and $HTTPS_PROXY, or name a mirror with -from", err)
	}
	defer response.Body.Close() //nolint:errcheck // only read
	if response.StatusCode == http.StatusNotFound {
		return nil, fs.ErrNotExist
	} else if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answers %s; try later, or name a mirror with -from", response.Status)
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, maxFile+1))
	if s.bytes += len(data); len(data) > maxFile || s.bytes > maxTotal {
		return nil, fmt.Errorf("the limit is %d MiB for a file and %d MiB in all", maxFile>>20, maxTotal>>20)
	}
	return data, err
}

// A file is a download, and its own fs.FileInfo.
type file struct {
	*bytes.Reader
	name string
}

func (f file) Stat() (fs.FileInfo, error) { return f, nil }
func (f file) Name() string               { return f.name }
func (file) Close() error                 { return nil }
func (file) Mode() fs.FileMode            { return 0o444 }
func (file) ModTime() time.Time           { return time.Time{} }
func (file) IsDir() bool                  { return false }
func (file) Sys() any                     { return nil }
