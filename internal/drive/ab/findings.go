package ab

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/result"
)

// comparison returns all that the session measured and noticed.
func (s *session) comparison() *result.Comparison {
	s.closeAccount()
	c := &result.Comparison{Terms: s.Terms, Units: s.units, Shard: s.Shard, Plan: digest(slices.Sorted(slices.Values(s.dealt))...)}
	for _, note := range s.Preface {
		c.Diagnostics.Add(result.Note, note)
	}
	c.Merge(s.Findings)
	if s.Shard.Of > 0 && s.Versions[result.New] == "" {
		changes, _ := git.Repo{}.Ask("diff", "--no-ext-diff", "--no-color", "HEAD") // outside git there are none
		c.Sources = digest(changes)
	}
	for side, label := range s.Labels {
		c.Contenders = append(c.Contenders, result.Contender{Label: label, Run: s.runs[side], Lone: s.lone[side]})
	}
	for _, t := range s.trials {
		if len(t.launches) > 0 {
			measured := t.measured()
			measured.Order = slices.Index(s.dealt, dealtName(t.variant.subject, t.Name))
			c.Trials = append(c.Trials, measured)
		}
	}
	return c
}

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(parts, "\n"))))
}
