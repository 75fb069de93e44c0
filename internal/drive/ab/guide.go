package ab

import (
	"context"
	"fmt"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// mostNameBytes bounds the names of one tour, which go into one environment variable.
const mostNameBytes = 64 << 10

// A guide is the plan.Guide of the sub-benchmarks of one function.
type guide struct {
	// members are those that have not failed on a tour.
	members map[plan.Launcher]*launcher
}

// A family is a function in a variant, with one value of -cpu.
type family struct {
	variant  *roster.Variant
	function string
	cpu      int
}

type guides map[family]*guide

// join returns the guide of a launcher.
func (all guides) join(l *launcher) *guide {
	f := family{l.Variant, testbin.Function(l.Name), l.method.Process.CPU}
	if all[f] == nil {
		all[f] = &guide{members: map[plan.Launcher]*launcher{}}
	}
	all[f].members[l] = l
	return all[f]
}

// Takes implements plan.Guide.
func (g *guide) Takes(candidate plan.Launcher) bool {
	l := g.members[candidate]
	return l != nil && l.match() != nil && l.match().CanTour()
}

// Tour implements plan.Guide. It blames nobody: what fails here gets processes of its own.
func (g *guide) Tour(
	ctx context.Context, number int, planned []plan.Stop, a lockstep.Allowance,
) map[plan.Launcher]plan.Launch {
	host := g.members[planned[0].Launcher]
	host.progress(fmt.Sprintf("measuring the sub-benchmarks of %s, launch %d",
		result.ShortName(testbin.Function(host.Name)), number+1))
	layout, binaries, err := host.Variant.Layout(ctx, number, result.FirstLook*planned[0].Pace.Shortest())
	if err != nil {
		return nil
	}
	var stops []*lockstep.Stop
	nameBytes := 0
	for _, p := range planned {
		l := g.members[p.Launcher]
		stops = append(stops, &lockstep.Stop{Match: l.match(), Budget: p.Pace})
		nameBytes += len(l.Name)
		if nameBytes > mostNameBytes {
			break
		}
	}
	err = lockstep.Tour(ctx, binaries, stops, a)
	made := map[plan.Launcher]plan.Launch{}
	for i, s := range stops {
		l := g.members[planned[i].Launcher]
		if s.Failed {
			delete(g.members, l)
		}
		if s.Launch != nil {
			l.Variant.Measured(s.Took)
			made[l] = l.keep(ctx, *s.Launch, number, layout, s.Took)
		}
	}
	if err != nil {
		clear(g.members)
	}
	return made
}
