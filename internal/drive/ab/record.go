package ab

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// runs names the runs of both sides.
func (o Options) runs(versions *change.Versions, start time.Time) (runs []result.Run) {
	pair := origin.NewRunKey()
	for _, side := range result.Sides {
		run := versions.Sides[side].Tree.Run
		run.Key = origin.NewRunKey()
		run.Label = o.Label + "-" + side.String()
		run.Pair = pair
		run.Side = side
		run.Start = start
		runs = append(runs, run)
	}
	return runs
}

func (o Options) recorder(runs []result.Run) *store.Recorder {
	if o.Workspace == "" {
		return new(store.Recorder)
	}
	return store.NewRecorder(o.Workspace, runs)
}

// noteUnrecorded notes a failure to record.
func noteUnrecorded(f *result.Findings, err error) {
	if err != nil {
		f.Note("The results were not recorded: " + err.Error() + ". Choose another folder with -db, or -db off.")
	}
}

// comparison puts together what was measured, and what the stages noticed.
func (o Options) comparison(runs []result.Run, m measurements, noticed ...result.Findings) *result.Comparison {
	c := &result.Comparison{Trials: m.trials, Units: m.units, Terms: o.Terms, Shard: o.Shard}
	for side, label := range o.Labels {
		c.Contenders = append(c.Contenders, result.Contender{Label: label, Run: runs[side], Lone: m.lone[side]})
	}
	if o.Shard.Of > 0 && o.Versions[result.New] == "" {
		changes, _ := git.Repo{}.Ask("diff", "--no-ext-diff", "--no-color", "HEAD") // outside git there are none
		c.Sources = digest(changes)
	}
	c.Diagnostics.Merge(o.Preface...)
	for _, f := range noticed {
		c.Merge(f)
	}
	for _, mention := range c.Census {
		if mention.Fate != result.LeftOut && mention.Reason != "" {
			c.Diagnostics.AddFor(result.Note, mention.Name, mention.Reason)
		}
	}
	return c
}

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(parts, "\n"))))
}
