package ab

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Shard is one machine's part of the benchmarks. The zero Shard is all of them.
type Shard struct{ Index, Of int }

const mostShards = 1000

// Set reads I/N.
func (s *Shard) Set(value string) error {
	index, of, _ := strings.Cut(value, "/")
	s.Index, _ = strconv.Atoi(index)
	s.Of, _ = strconv.Atoi(of)
	if s.Index < 1 || s.Index > s.Of || s.Of > mostShards {
		return fmt.Errorf("write I/N, such as 2/4, with I from 1 to N, and N at most %d", mostShards)
	}
	return nil
}

func (s Shard) String() string {
	if s.Of == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Of)
}

// FileName returns the usual name for the shard's findings.
func (s Shard) FileName() string { return fmt.Sprintf("%d-of-%d%s", s.Index, s.Of, build.ShardSuffix) }

func dealtName(sub *subject, name string) string { return sub.name + " " + name }

// deal hands a package's benchmarks round the shards, and returns those of this one. It
// goes by the alphabet, since sub-benchmarks may come in the order of a map.
func (s *session) deal(sub *subject, names []string) (ours []string) {
	sorted, first := slices.Sorted(slices.Values(names)), len(s.dealt)
	for _, name := range names {
		s.dealt = append(s.dealt, dealtName(sub, name))
		if place, _ := slices.BinarySearch(sorted, name); s.Shard.Of == 0 || (first+place)%s.Shard.Of == s.Shard.Index-1 {
			ours = append(ours, name)
		}
	}
	return ours
}

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(parts, "\n"))))
}

// A file of findings is this line and a gob, compressed together.
const (
	shardHeading = "tpbench shard 1\n"
	largestShard = 1 << 30
)

// Save writes the findings to a file.
func (f *Findings) Save(path string) error {
	var data bytes.Buffer
	z := gzip.NewWriter(&data)
	_, err := io.WriteString(z, shardHeading)
	if err = cmp.Or(err, gob.NewEncoder(z).Encode(f), z.Close(), os.MkdirAll(filepath.Dir(path), 0o755)); err != nil {
		return err
	}
	return os.WriteFile(path, data.Bytes(), 0o644)
}

func load(path string) (*Findings, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it is only read
	heading := make([]byte, len(shardHeading))
	z, err := gzip.NewReader(file)
	if err == nil {
		_, err = io.ReadFull(z, heading)
	}
	if err != nil || string(heading) != shardHeading {
		return nil, fmt.Errorf("%s is no file that `tpbstat pr -shard` of this release can have written", path)
	}
	f, rest := new(Findings), io.LimitReader(z, largestShard)
	if err = gob.NewDecoder(rest).Decode(f); err == nil {
		_, err = io.Copy(io.Discard, rest) // which checks the sum
	}
	if err == nil {
		_, err = compare.NewBuilder(f.Tables)
	}
	if err = cmp.Or(err, new(Shard).Set(f.Shard.String())); err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); run that shard again", path, err)
	}
	return f, nil
}

// shardFiles returns the paths, with those of the findings in a folder in its place.
func shardFiles(paths []string) (files []string, err error) {
	for _, root := range paths {
		if info, _ := os.Stat(root); info == nil || !info.IsDir() {
			files = append(files, root)
			continue
		}
		err = errors.Join(err, fs.WalkDir(os.DirFS(root), ".", func(name string, e fs.DirEntry, err error) error {
			if err == nil && !e.IsDir() && strings.HasSuffix(name, build.ShardSuffix) {
				files = append(files, filepath.Join(root, name))
			}
			return err
		}))
	}
	if err == nil && files == nil {
		err = fmt.Errorf("there is no file *%s in %s; each `tpbstat pr -shard` writes one", build.ShardSuffix, text.List(paths))
	}
	return files, err
}

// Join judges the findings of all shards as one, under the limits that they ran with.
func Join(paths []string) (Comparison, error) {
	files, err := shardFiles(paths)
	if err != nil {
		return Comparison{}, err
	}
	var first *Findings
	shards, from := map[int]*Findings{}, map[int]string{}
	for _, path := range files {
		f, err := load(path)
		if err != nil {
			return Comparison{}, err
		}
		first = cmp.Or(first, f)
		if why := first.against(f); why != "" {
			return Comparison{}, fmt.Errorf("%s and %s %s; run all shards with one command line on one commit", files[0], path, why)
		}
		if other, twice := from[f.Shard.Index]; twice {
			return Comparison{}, fmt.Errorf("%s and %s are both shard %v; give one of them", other, path, f.Shard)
		}
		shards[f.Shard.Index], from[f.Shard.Index] = f, path
	}
	whole := &Findings{Labels: first.Labels, Runs: first.Runs, Tables: first.Tables, Review: first.Review}
	var missing []string
	for i := 1; i <= first.Shard.Of; i++ {
		if f := shards[i]; f != nil {
			whole.add(f)
		} else {
			missing = append(missing, Shard{i, first.Shard.Of}.String())
		}
	}
	if missing != nil {
		return Comparison{}, fmt.Errorf("there is no verdict without every shard, and these are missing: %s; see why their jobs wrote no file", text.Some(missing, 10))
	}
	slices.SortStableFunc(whole.Trials, func(a, b measured) int { return a.Order - b.Order })
	limits, err := gate.Restore(first.Rules)
	if err != nil {
		return Comparison{}, err
	}
	return whole.judge(limits), nil
}

// against says why two shards do not belong together, or returns "".
func (f *Findings) against(g *Findings) string {
	switch {
	case f.Runs[Old].Commit != g.Runs[Old].Commit || f.Runs[New].Commit != g.Runs[New].Commit:
		return fmt.Sprintf("are of different commits (%.7s against %.7s, and %.7s against %.7s)", f.Runs[New].Commit, f.Runs[Old].Commit, g.Runs[New].Commit, g.Runs[Old].Commit)
	case f.Sources != g.Sources:
		return "have different uncommitted changes"
	case f.Shard.Of != g.Shard.Of:
		return fmt.Sprintf("are one of %d shards and one of %d", f.Shard.Of, g.Shard.Of)
	case f.Plan != g.Plan:
		return "found different benchmarks to divide"
	case f.Tables != g.Tables || f.Review != g.Review || !slices.Equal(f.Rules, g.Rules):
		return "ran under different limits or levels"
	}
	return ""
}

// add takes in a shard. What every shard has noticed is said once.
func (f *Findings) add(g *Findings) {
	f.Trials, f.Incomplete = append(f.Trials, g.Trials...), f.Incomplete || g.Incomplete
	f.Lone = [2][]*result.Result{append(f.Lone[Old], g.Lone[Old]...), append(f.Lone[New], g.Lone[New]...)}
	f.Units, f.Census = appendNew(f.Units, g.Units...), appendNew(f.Census, g.Census...)
	f.Notes, f.Doubts, f.Troubles = appendNew(f.Notes, g.Notes...), appendNew(f.Doubts, g.Doubts...), appendNew(f.Troubles, g.Troubles...)
}
