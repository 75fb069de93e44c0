package explain

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// Shifts returns the harmful changes that an examination of equally many operations shows.
func (c *Case) Shifts() []result.Shift {
	if len(c.sides[result.Old].Timed) == 0 || len(c.sides[result.New].Timed) == 0 {
		return nil
	}
	return append(c.heapShifts(), c.skippedWork()...)
}

func (c *Case) heapShifts() []result.Shift {
	// During the loop, garbage that was made while the collector marked counts as live too.
	const leastRetained, leastLive, leastFactor = 1 << 20, 16 << 20, 1.5
	old, now := c.sides[result.Old].Timed[0], c.sides[result.New].Timed[0]
	grew := func(old, now, least uint64) bool { return now >= old+least && float64(now) >= leastFactor*float64(old) }
	values, when := [2]float64{float64(old.Retained), float64(now.Retained)}, "after"
	switch {
	case grew(old.Retained, now.Retained, leastRetained):
	case grew(old.Live, now.Live, leastLive) && c.sides[result.New].Bytes <= c.sides[result.Old].Bytes:
		values = [2]float64{float64(old.Live), float64(now.Live)}
		when = "during"
	default:
		return nil
	}
	return []result.Shift{{Metric: result.UnitLiveHeap, Values: values, Text: fmt.Sprintf(
		"keeps more memory: the live heap %s its loop grew from %s to %s", when, formatBytes(values[0]), formatBytes(values[1]))}}
}

// skippedWork tells of an unchanged function that had most of the time, and now has none.
func (c *Case) skippedWork() []result.Shift {
	// Had it run at all as before, it would have had some of so many samples.
	const most, leastSamples = 0.6, 30
	l := c.timeLedger()
	if l.weight[result.Old] < leastSamples || l.cost[result.New] > (1-most)*l.cost[result.Old] {
		return nil
	}
	heaviest := l.example(func(s *sample) bool { return s.side == result.Old })
	for _, f := range slices.Backward(heaviest.frames) {
		if f.in == nil || f.in.changed || f.in.twin == nil {
			continue
		}
		g := l.growth(func(s *sample) bool { return slices.ContainsFunc(s.frames, f.in.has) })
		if g.parts[result.Old] >= most && g.parts[result.New] == 0 && c.isStillCalled(f, heaviest) {
			share := 100 * g.parts[result.Old]
			return []result.Shift{{Metric: result.UnitSkippedWork, Values: [2]float64{0, share}, Text: fmt.Sprintf(
				"no longer runs %s, where it spent %.0f%% of its time; check that it still does its work, and gets no error",
				f.in.name, share)}}
		}
	}
	return nil
}

// isStillCalled reports whether the caller of a frame of the old side still names it. If not, the
// author has replaced it on purpose.
func (c *Case) isStillCalled(f frame, s *sample) bool {
	callers := s.frames[slices.Index(s.frames, f)+1:]
	i := slices.IndexFunc(callers, func(caller frame) bool { return caller.in != nil && !f.in.has(caller) })
	return i >= 0 && callers[i].in.twin != nil && callers[i].in.twin.mentions([]string{f.in.word})
}

// An Initialization is what one package does at start-up.
type Initialization struct {
	Time  time.Duration
	Bytes uint64
}

// ReadInitializations reads what GODEBUG=inittrace=1 prints, by import path.
func ReadInitializations(output string) map[string]Initialization {
	all := map[string]Initialization{}
	for line := range strings.Lines(output) {
		var pkg string
		var began, took float64
		var bytes uint64
		if _, err := fmt.Sscanf(line, "init %s @%f ms, %f ms clock, %d bytes", &pkg, &began, &took, &bytes); err == nil {
			all[pkg] = Initialization{time.Duration(took * float64(time.Millisecond)), bytes}
		}
	}
	return all
}

// InitShifts tells of the package whose initialization grew most, given some runs of each side.
func InitShifts(runs [2][]map[string]Initialization) []result.Shift {
	// Nobody notices less at the start of a program.
	const leastTime, leastFactor = 3 * time.Millisecond, 2
	var least [2]map[string]Initialization
	var total [2]time.Duration
	for side, all := range runs {
		least[side] = map[string]Initialization{}
		for _, run := range all {
			for pkg, init := range run {
				if before, seen := least[side][pkg]; !seen || init.Time < before.Time {
					least[side][pkg] = init
				}
			}
		}
		for _, init := range least[side] {
			total[side] += init.Time
		}
	}
	if len(least[result.New]) == 0 || total[result.New]-total[result.Old] < leastTime {
		return nil // it may only have moved between packages
	}
	added := func(pkg string) time.Duration { return least[result.New][pkg].Time - least[result.Old][pkg].Time }
	pkg := slices.MaxFunc(slices.Sorted(maps.Keys(least[result.New])), func(a, b string) int { return int(added(a) - added(b)) })
	old, now := least[result.Old][pkg], least[result.New][pkg]
	if added(pkg) < leastTime || now.Time < leastFactor*old.Time {
		return nil
	}
	return []result.Shift{{Metric: result.UnitInitTime, Values: [2]float64{float64(old.Time), float64(now.Time)}, Text: fmt.Sprintf(
		"starts more slowly: the initialization of %s went from %s and %s to %s and %s, which every importer pays", pkg,
		formatSeconds(old.Time.Seconds()), formatBytes(float64(old.Bytes)),
		formatSeconds(now.Time.Seconds()), formatBytes(float64(now.Bytes)))}}
}
