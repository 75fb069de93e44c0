package result

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Shard is one machine's part of the benchmarks. The zero Shard is all of them.
type Shard struct{ Index, Of int }

// ShardSuffix ends the name of a shard's file.
const ShardSuffix = ".tpbshard"

// mostShards is more than any CI service runs at once.
const mostShards = 1000

// Set reads I/N.
func (s *Shard) Set(value string) error {
	index, of, _ := strings.Cut(value, "/")
	s.Index, _ = strconv.Atoi(index) // a bad number is 0, which Check refuses
	s.Of, _ = strconv.Atoi(of)
	return s.Check()
}

// Check returns an error unless the shard is one of some.
func (s Shard) Check() error {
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

// Partial reports whether other shards have the rest.
func (s Shard) Partial() bool { return s.Of > 1 }

// FileName returns the usual name for the shard's file.
func (s Shard) FileName() string { return fmt.Sprintf("%d-of-%d%s", s.Index, s.Of, ShardSuffix) }

// Belongs returns an error unless two shards are of one comparison. It is the
// rest of a sentence that begins with both.
func (c *Comparison) Belongs(other *Comparison) error {
	commits := func(c *Comparison) [2]string {
		return [2]string{c.Contenders[Old].Run.Commit, c.Contenders[New].Run.Commit}
	}
	ours, theirs := commits(c), commits(other)
	a := c.Terms
	b := other.Terms
	switch {
	case ours != theirs:
		return fmt.Errorf("are of different commits (%.7s against %.7s, and %.7s against %.7s)",
			ours[New], ours[Old], theirs[New], theirs[Old])
	case c.Sources != other.Sources:
		return errors.New("have different uncommitted changes")
	case c.Shard.Of != other.Shard.Of:
		return fmt.Errorf("are one of %d shards and one of %d", c.Shard.Of, other.Shard.Of)
	case c.Plan != other.Plan && c.Plan != "" && other.Plan != "":
		return errors.New("found different benchmarks to divide, or divided them differently")
	case a.Filter != b.Filter, a.Alpha != b.Alpha, a.Confidence != b.Confidence, a.Review != b.Review,
		!slices.Equal(a.Rules, b.Rules):
		return errors.New("ran under different limits or levels")
	}
	return nil
}

// Join returns the whole of which these are all the shards.
func Join(shards []*Comparison) *Comparison {
	whole := &Comparison{Terms: shards[0].Terms, Uncovered: shards[0].Uncovered}
	for _, c := range shards[0].Contenders {
		whole.Contenders = append(whole.Contenders, Contender{Label: c.Label, Run: c.Run})
	}
	for _, shard := range shards {
		whole.Merge(shard.Findings)
		whole.Uncovered = uncoveredInBoth(whole.Uncovered, shard.Uncovered)
		whole.Trials = append(whole.Trials, shard.Trials...)
		whole.Units = AppendNew(whole.Units, shard.Units...)
		for side, c := range shard.Contenders {
			whole.Contenders[side].Lone = append(whole.Contenders[side].Lone, c.Lone...)
		}
	}
	slices.SortStableFunc(whole.Trials, func(a, b Trial) int { return a.Order - b.Order })
	return whole
}
