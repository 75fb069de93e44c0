package rank

import (
	"context"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// A variant's first launches are brief, since most turn out to be clear losers.
	briefLaunch, usualLaunch = 20 * time.Millisecond, 80 * time.Millisecond
	// leastToTie is how many launches a close variant gets, before its interval is believed.
	leastToTie = 12
)

// A race finds the fastest of some variants. All duel with the leader, which gives way to one that
// beats it. Only those that are not settled get more time.
type race struct {
	point result.Point
	// launch adds a round to a duel, and now is a clock.
	launch func(ctx context.Context, d *result.Duel, length time.Duration) error
	now    func() time.Time
	leader int
}

// run goes on until all is settled, or each variant has its least launches and the time is up.
func (r *race) run(ctx context.Context, limit time.Duration) error {
	until := r.now().Add(limit)
	for variant := 1; variant < len(r.point.Variants); variant++ {
		for d := r.duel(variant); len(d.Rounds) < lockstep.LeastLaunches; {
			if err := r.launch(ctx, d, briefLaunch); err != nil {
				return err
			}
		}
		r.chooseLeader()
	}
	for open := r.open(); open != nil && r.now().Before(until); open = r.open() {
		for _, variant := range open {
			if !r.now().Before(until) {
				break
			}
			if err := r.launch(ctx, r.duel(variant), usualLaunch); err != nil {
				return err
			}
		}
		r.chooseLeader()
	}
	return nil
}

// duel returns that of a variant with the leader.
func (r *race) duel(variant int) *result.Duel {
	for i, d := range r.point.Duels {
		if d.Variants == [2]int{r.leader, variant} || d.Variants == [2]int{variant, r.leader} {
			return &r.point.Duels[i]
		}
	}
	r.point.Duels = append(r.point.Duels, result.Duel{Variants: [2]int{r.leader, variant}})
	return &r.point.Duels[len(r.point.Duels)-1]
}

// chooseLeader replaces the leader by the variant that beats it by most. A change costs the others
// a part of what is known of them, so a small lead has to be sure.
func (r *race) chooseLeader() {
	const largeLead = 0.05
	lead := 0.0
	for variant, e := range standing.Against(r.point, r.leader) {
		if beats := e.Log+e.Reach < -standing.Negligible || e.Log < -largeLead && e.Log+e.Reach/2 < 0; beats && e.Log < lead {
			lead = e.Log
			r.leader = variant
		}
	}
}

// open returns the variants that more launches would tell something about.
func (r *race) open() (variants []int) {
	launches := map[int]int{}
	for _, d := range r.point.Duels {
		for _, variant := range d.Variants {
			launches[variant] += len(d.Rounds)
		}
	}
	for variant, e := range standing.Against(r.point, r.leader) {
		if variant != r.leader && (!e.Settled() || e.Ties() && launches[variant] < leastToTie) {
			variants = append(variants, variant)
		}
	}
	return variants
}
