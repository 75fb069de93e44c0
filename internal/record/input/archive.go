package input

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// An Entry is one run of an archive.
type Entry struct {
	// Name is the run's ID or its file's name.
	Name, Commit, Host string
	Dirty              bool
	Time               time.Time
}

// An Archivist takes the runs of an archive, oldest first.
type Archivist struct {
	Take func(Entry, *result.Collector)
	Warn func(string)
}

func (a Archivist) take(e *Entry, c *result.Collector) {
	if len(c.Problems) > 0 {
		a.Warn(c.Problems[0].String())
	}
	a.Take(*e, c)
}

// ReadRuns reads recorded runs, which are given newest first.
func (a Archivist) ReadRuns(w *store.Reader, runs []store.Run) {
	for _, run := range slices.Backward(runs) {
		entry := &Entry{Name: "@" + run.ID[:8], Commit: run.Commit, Host: run.Host, Dirty: run.Dirty, Time: run.Start}
		c := ReadRun(w, run, entry.Name)
		a.take(entry, &c)
	}
}

// A filedRun is a file of benchmark text, or one run of another tool's history.
type filedRun struct {
	entry *Entry
	// read may be called again. A file is read twice, so that only one is in memory at a time.
	read func(result.Sink) error
}

// ReadFiles reads files of benchmark text, and folders of them, each file as one run
// unless it is another tool's history. If every run has a date, that orders them. Otherwise
// the paths stay as given, and a folder's files go by name, with numbers in numeric order.
func (a Archivist) ReadFiles(paths []string) error {
	var runs []filedRun
	for _, root := range paths {
		found, err := filesUnder(root)
		if err != nil {
			return err
		}
		for _, path := range found {
			runs = append(runs, a.runsIn(path, strings.TrimPrefix(path, filepath.Clean(root)+string(filepath.Separator)))...)
		}
	}
	if !slices.ContainsFunc(runs, func(f filedRun) bool { return f.entry.Time.IsZero() }) {
		slices.SortStableFunc(runs, func(x, y filedRun) int { return x.entry.Time.Compare(y.entry.Time) })
	}
	for _, f := range runs {
		var c result.Collector
		if err := f.read(&c); err != nil {
			return err
		}
		a.take(f.entry, &c)
	}
	return nil
}

// runsIn returns the runs of a file that have results, and warns of the others.
func (a Archivist) runsIn(path, name string) (runs []filedRun) {
	add := func(where, name string, read func(result.Sink) error) {
		var first firstResult
		err := read(&first)
		if err == nil && first.r == nil {
			err = fmt.Errorf("%s holds no benchmark results", where)
		}
		if err != nil {
			a.Warn(err.Error() + "; it is left out")
			return
		}
		runs = append(runs, filedRun{entryOf(name, first.r.Config), read})
	}
	texts := storedRuns(path)
	if texts == nil {
		add(path, name, func(sink result.Sink) error { return readFile(path, sink) })
	}
	for i, text := range texts {
		number := fmt.Sprintf("#%d", i+1)
		add(path+number, name+number, func(sink result.Sink) error {
			return benchtext.Read(strings.NewReader(text), path+number, sink)
		})
	}
	return runs
}

// storedRuns returns those of another tool's history. If it cannot, reading the file says why.
func storedRuns(path string) []string {
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close() //nolint:errcheck // only read
	texts, _ := benchtext.Runs(f)
	return texts
}

// A firstResult is a sink that keeps just that.
type firstResult struct{ r *result.Result }

func (f *firstResult) Result(r *result.Result) {
	if f.r == nil {
		f.r = r.Clone()
	}
}

func (*firstResult) Unit(result.UnitInfo) {}

func (*firstResult) Problem(result.Problem) {}

func readFile(path string, sink result.Sink) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read
	return benchtext.Read(f, path, sink)
}

var digits = regexp.MustCompile(`\d+`)

func filesUnder(root string) ([]string, error) {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		return []string{root}, err
	}
	var paths []string
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, d fs.DirEntry, err error) error {
		switch hidden := path != "." && strings.HasPrefix(filepath.Base(path), "."); {
		case err != nil:
			return err
		case hidden && d.IsDir():
			return fs.SkipDir
		case !hidden && d.Type()&^fs.ModeSymlink == 0:
			paths = append(paths, filepath.Join(root, path))
		}
		return nil
	})
	padded := func(path string) string {
		return digits.ReplaceAllStringFunc(path, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	slices.SortStableFunc(paths, func(a, b string) int { return strings.Compare(padded(a), padded(b)) })
	return paths, err
}

// entryOf describes a file by the keys that people put in such files.
func entryOf(name string, config result.Config) *Entry {
	s := &Entry{Name: name, Commit: config.Get("commit")}
	date := cmp.Or(config.Get("commit-time"), config.Get("date"), config.Get("runstamp"))
	for _, layout := range []string{
		time.RFC3339, time.DateTime, time.DateOnly, "2006-01-02 15:04:05 -0700", "20060102T150405",
	} {
		if t, err := time.ParseInLocation(layout, date, time.Local); err == nil {
			s.Time = t
		}
	}
	return s
}
