package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// Comparison returns the recorded comparison whose two sides the inputs are, in
// their order and under their labels, or nil if they are anything else.
func (r *Reader) Comparison(inputs []Input) (*result.Comparison, error) {
	if len(inputs) != 2 || inputs[0].Label == inputs[1].Label {
		return nil, nil
	}
	var runs [2]store.Run
	for i, in := range inputs {
		if ref, recorded := strings.CutPrefix(in.Path, "@"); recorded {
			runs[i], _ = r.resolve(ref) // reading it will give the error
		}
	}
	if !store.Paired(runs[0], runs[1]) {
		return nil, nil
	}
	reversed := runs[0].Side != result.Old
	if reversed {
		runs[0], runs[1] = runs[1], runs[0]
	}
	c, err := r.workspace.Comparison(runs[0], runs[1])
	if err != nil {
		return nil, err
	}
	if reversed {
		c = c.Reversed()
	}
	for i, in := range inputs {
		c.Contenders[i].Label = in.Label
	}
	return c, nil
}

// Ranking returns the one that an input such as @rank has recorded.
func (r *Reader) Ranking(ref string) (*result.Ranking, error) {
	run, err := r.resolve(strings.TrimPrefix(ref, "@"))
	if err != nil {
		return nil, err
	}
	ranking, err := r.workspace.Ranking(run)
	if ranking == nil && err == nil {
		return nil, fmt.Errorf("%s is no run of `tpbstat rank` in this workspace; `tpbstat %[1]s` shows it", ref)
	}
	return ranking, err
}

// Join reads the files of all shards of a comparison, and returns the whole. A
// folder stands for the shards' files below it.
func Join(paths []string) (*result.Comparison, error) {
	files, err := shardFiles(paths)
	if err != nil {
		return nil, err
	}
	var first *result.Comparison
	var shards []*result.Comparison
	from := map[result.Shard]string{}
	for _, path := range files {
		c, err := store.ReadShard(path)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first = c
			shards = make([]*result.Comparison, c.Shard.Of)
		}
		if err := first.Belongs(c); err != nil {
			return nil, fmt.Errorf("%s and %s %w; run all shards with one command line on one commit",
				files[0], path, err)
		}
		if other, twice := from[c.Shard]; twice {
			return nil, fmt.Errorf("%s and %s are both shard %v; give one of them", other, path, c.Shard)
		}
		shards[c.Shard.Index-1] = c
		from[c.Shard] = path
	}
	var missing []string
	for i, c := range shards {
		if c == nil {
			missing = append(missing, result.Shard{Index: i + 1, Of: len(shards)}.String())
		}
	}
	if missing != nil {
		return nil, fmt.Errorf(
			"there is no verdict without every shard, and these are missing: %s; see why their jobs wrote no file",
			text.Some(missing, 10))
	}
	return result.Join(shards), nil
}

// shardFiles returns the paths, with the shards' files in a folder in its place.
func shardFiles(paths []string) (files []string, err error) {
	for _, root := range paths {
		if info, _ := os.Stat(root); info == nil || !info.IsDir() {
			files = append(files, root)
			continue
		}
		err = errors.Join(err, fs.WalkDir(os.DirFS(root), ".", func(name string, e fs.DirEntry, err error) error {
			if err == nil && !e.IsDir() && strings.HasSuffix(name, result.ShardSuffix) {
				files = append(files, filepath.Join(root, name))
			}
			return err
		}))
	}
	if err == nil && files == nil {
		err = fmt.Errorf("there is no file *%s in %s; each `tpbstat pr -shard` writes one",
			result.ShardSuffix, text.List(paths))
	}
	return files, err
}
