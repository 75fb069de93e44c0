package result

import (
	"fmt"
	"strings"

	"github.com/tpbench/tpbench/internal/text"
)

// A Census names the benchmarks of a comparison that were anything but plainly
// compared.
type Census []Mention

// A Mention is one of them.
type Mention struct {
	Package, Name string
	Fate          Fate
	// Reason, if there is one, is the rest of a sentence that begins with the name.
	Reason string
}

// A Fate is what became of a benchmark.
type Fate string

// The fates. A new benchmark has been compared if it could run on the old code too.
const (
	Added     Fate = "new"
	Gone      Fate = "gone"
	Skipped   Fate = "skipped"
	LeftOut   Fate = "left out"
	NotJudged Fate = "not judged"
	Unchanged Fate = "unchanged"
	// NotMeasured is for one whose turn did not come, or for a function that was never listed.
	NotMeasured Fate = "not measured"
)

// Names returns those of the benchmarks with a fate.
func (c Census) Names(f Fate) (names []string) {
	for _, m := range c {
		if m.Fate == f {
			names = append(names, m.Name)
		}
	}
	return names
}

// String counts the benchmarks in a sentence, or is "" if there are none.
func (c Census) String() string {
	var parts []string
	for _, f := range []Fate{Added, Gone, Skipped, LeftOut, NotJudged, NotMeasured, Unchanged} {
		switch names := c.Names(f); {
		case names == nil:
		case f == Unchanged:
			parts = append(parts, fmt.Sprintf("%d %s", len(names), f))
		default:
			parts = append(parts, fmt.Sprintf("%d %s (%s)", len(names), f, text.Some(names, 3)))
		}
	}
	if parts == nil {
		return ""
	}
	return "Benchmarks: " + strings.Join(parts, ", ") + "."
}
