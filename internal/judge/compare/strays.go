package compare

import (
	"slices"

	"golang.org/x/perf/benchproc"

	"github.com/tpbench/tpbench/internal/result"
)

// A benchmark that prints "hello: world" has changed a setting, as far as text can tell.
// Such a key splits tables only where it tells two results of one benchmark apart.

// noteStrays notes the keys that have changed since the last result of the same process.
func (b *Builder) noteStrays(from Source, r *result.Result) {
	if b.last.name == "" || b.last.source != from.Index ||
		b.last.process != r.Process || slices.Equal(b.last.config, r.Config) {
		return
	}
	for _, s := range r.Config {
		if s.Value != b.last.config.Get(s.Key) && s.Key != result.KeyPackage && !result.NamesMachine(s.Key) {
			b.strays[s.Key] = true
		}
	}
}

// idleStrays returns the stray keys that the tables can do without. A -table of the user's
// own stands.
func (b *Builder) idleStrays() map[string]bool {
	type benchmark struct {
		pkg      string
		row, col benchproc.Key
	}
	idle := map[string]bool{}
	for _, f := range b.table.FlattenedFields() {
		if !b.strays[f.Name] || b.opts.Table != Defaults().Table {
			continue
		}
		values := map[benchmark]string{}
		idle[f.Name] = !slices.ContainsFunc(b.places, func(at place) bool {
			id := benchmark{b.samples[at].of.Package, at.row, at.col}
			earlier, seen := values[id]
			values[id] = at.table.Get(f)
			return seen && earlier != values[id]
		})
	}
	return idle
}
