package benchtext

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
)

// mostStored bounds a history, which is parsed in memory. GitHub takes no larger file into a repository.
const mostStored = 100 << 20

// A storedForm is how another tool keeps its history as JSON.
type storedForm struct {
	tool string
	// opening matches the start of such a file. The JSON begins with its group.
	opening *regexp.Regexp
	parse   func(data []byte) ([]*storedRun, error)
}

var storedForms = []storedForm{{
	tool:    "github-action-benchmark",
	opening: regexp.MustCompile(`(?m)^\x{feff}?\s*(?:window\.BENCHMARK_DATA\s*=\s*)?(\{)\s*"(?:lastUpdate|repoUrl|entries)"`),
	parse:   parseActionData,
}, {
	tool:    "gobenchdata",
	opening: regexp.MustCompile(`(?m)^\x{feff}?\s*(\[)\s*\{\s*"(?:Version|Date|Tags|Suites)"`),
	parse:   parseGobenchdata,
}}

// Runs returns each run of another tool's history as the text of `go test -bench`, with its
// commit and date, oldest first. For any other input it returns none, and reads little.
func Runs(r io.Reader) ([]string, error) {
	_, runs, err := open(r)
	return runs, err
}

// open returns the contents of r as UTF-8, or the runs if it is a history.
func open(r io.Reader) (text io.Reader, runs []string, err error) {
	if text, err = decode(r); err != nil {
		return nil, nil, err
	}
	head, err := io.ReadAll(io.LimitReader(text, sniffSize))
	if err != nil {
		text = failingReader{err}
	}
	for _, form := range storedForms {
		// A log of benchmarks may have such JSON in it too.
		if at := form.opening.FindSubmatchIndex(head); at != nil && !beginsLog(head[:at[2]]) {
			runs, err = form.read(io.MultiReader(bytes.NewReader(head[at[2]:]), text))
			return nil, runs, err
		}
	}
	return io.MultiReader(bytes.NewReader(head), text), nil, nil
}

func beginsLog(head []byte) bool {
	return bytes.Contains(head, []byte("goos: ")) || bytes.Contains(head, []byte(namePrefix))
}

func (f storedForm) read(r io.Reader) (texts []string, err error) {
	data, err := io.ReadAll(io.LimitReader(r, mostStored+1))
	if err != nil {
		return nil, err
	}
	if len(data) > mostStored {
		return nil, fmt.Errorf("this history of %s is larger than %d MiB; remove its oldest runs", f.tool, mostStored>>20)
	}
	runs, err := f.parse(data)
	if err != nil {
		return nil, fmt.Errorf("this history of %s is cut off or damaged (%w); copy the file again", f.tool, err)
	}
	if len(runs) == 0 {
		return nil, fmt.Errorf("this history of %s has no run of Go benchmarks", f.tool)
	}
	slices.SortStableFunc(runs, func(a, b *storedRun) int { return a.date.Compare(b.date) })
	for _, run := range runs {
		texts = append(texts, run.text.String()+"PASS\n")
	}
	return texts, nil
}

// firstValue decodes JSON that something may follow, such as JavaScript's semicolon.
func firstValue[T actionData | []gobenchRun](data []byte) (value T, err error) {
	err = json.NewDecoder(bytes.NewReader(data)).Decode(&value)
	return value, err
}

// A storedRun is one run of a history, being rewritten. Nothing in the file can begin a line of it.
type storedRun struct {
	date time.Time
	pkg  *string // as last written
	text strings.Builder
}

func newStoredRun(commit string, date time.Time) *storedRun {
	run := &storedRun{date: date}
	run.set("commit", commit)
	stamp := ""
	if date.Unix() > 0 {
		stamp = date.UTC().Format(time.RFC3339)
	}
	run.set("date", stamp)
	return run
}

func (r *storedRun) set(key, value string) {
	fmt.Fprintf(&r.text, "%s: %s\n", key, strings.Join(strings.Fields(value), " "))
}

func (r *storedRun) setPackage(pkg string) {
	if r.pkg == nil || *r.pkg != pkg {
		r.pkg = &pkg
		r.set("pkg", pkg)
	}
}

// add writes a result. Its metrics are values and units. The text needs a count of
// iterations, which early histories lack, and which only says how allocations were rounded.
func (r *storedRun) add(name, iterations string, metrics ...string) {
	fmt.Fprintf(&r.text, "%s%s %s %s\n", namePrefix, strings.Join(strings.Fields(strings.TrimPrefix(name, namePrefix)), "_"),
		cmp.Or(iterations, "1"), strings.Join(strings.Fields(strings.Join(metrics, " ")), " "))
}
