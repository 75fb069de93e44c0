package ab

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// simulate adds simulated counts to a trial's first launches. Several runs of each side
// show their noise. They use all processors, since nothing is being timed.
func (s *session) simulate(ctx context.Context, t *trial) {
	if s.Simulated == nil || len(t.launches) == 0 {
		return
	}
	s.tell("simulating " + short(t.Name))
	counts, err := s.simulateRuns(ctx, t)
	if err != nil {
		if s.Incomplete = true; simulate.Installed() != nil {
			s.note(fmt.Sprintf("%s cannot be simulated: %v.", text.List(s.Simulated), simulate.Installed()))
		} else {
			s.remark(t.Name, "could not be simulated: "+s.blame(err))
		}
		return
	}
	t.counts = counts[0]
	for i, pair := range counts {
		for side, count := range pair {
			r := t.launches[i].Results[side]
			if r.Detail == nil {
				r.Detail = &result.Detail{Start: time.Now()}
			}
			count.AddTo(r)
		}
	}
	s.note(strings.ToUpper(simulate.Remark[:1]) + simulate.Remark[1:] + ".")
}

func (s *session) simulateRuns(ctx context.Context, t *trial) ([][2]*simulate.Count, error) {
	// A trial that started afresh may have run out of time with fewer launches.
	counts := make([][2]*simulate.Count, min(len(t.launches), lockstep.LeastLaunches))
	if err := t.variant.enter(); err != nil {
		return counts, err
	}
	ops := s.Benchtime.Ops
	run := func(i int, side result.Side) error {
		binary := t.variant.linked[i%len(t.variant.linked)][side]
		job, err := binary.Simulation(t.benchmarks[side], t.launches[i].Results[side], s.Simulated, s.Process)
		if job.Ops = ops; err == nil {
			counts[i][side], err = job.Run(ctx)
		}
		if err != nil {
			return lockstep.Fault{Side: side, Err: err}
		}
		return nil
	}
	// The first run chooses the number of operations for all.
	first := leadingSide(t.launches[0].Results)
	if err := run(0, first); err != nil {
		return counts, err
	}
	ops = counts[0][first].Ops
	seats := make(chan struct{}, runtime.NumCPU())
	if s.Fresh || t.inLockStep != nil {
		seats = make(chan struct{}, 1)
	}
	errs := make([]error, 2*len(counts))
	var wg sync.WaitGroup
	for n := range errs {
		if i, side := n/2, result.Side(n%2); counts[i][side] == nil {
			seats <- struct{}{}
			wg.Go(func() {
				errs[n] = run(i, side)
				<-seats
			})
		}
	}
	wg.Wait()
	return counts, cmp.Or(errs...)
}

// leadingSide returns the side that chooses the number of operations: the new one, unless
// the old is so much slower that as many of its operations would take too long.
func leadingSide(native [2]*result.Result) result.Side {
	const muchSlower = 2
	before := native[result.Old].Metric(result.UnitTime)
	after := native[result.New].Metric(result.UnitTime)
	if before != nil && after != nil && before.Value > muchSlower*after.Value {
		return result.Old
	}
	return result.New
}

// explainCounts writes exact profiles of a trial that gained instructions, and names
// where it did.
func (s *session) explainCounts(t *trial) {
	if t.counts[result.Old] == nil || s.Profile == "" {
		return
	}
	sources := map[string][]string{}
	// Lines are told apart by their text, since a change moves their numbers.
	sourceLine := func(at profile.Line) string {
		if file := at.Function.Filename; sources[file] == nil {
			data, _ := os.ReadFile(file) // then the number has to do
			sources[file] = strings.Split(string(data), "\n")
		}
		if all := sources[at.Function.Filename]; 0 < at.Line && int(at.Line) < len(all) {
			return path.Base(at.Function.Name) + " " + strings.TrimSpace(all[at.Line-1])
		}
		return fmt.Sprint(at.Function.Name, at.Line)
	}
	numbers := map[string]string{}
	functions, lines, total := map[string]float64{}, map[string]float64{}, [2]float64{}
	var profiles [2]*profile.Profile
	for side, sign := range [...]float64{result.Old: -1, result.New: 1} {
		profiles[side] = t.counts[side].Profile()
		for _, sample := range profiles[side].Sample {
			at, each := sample.Location[0].Line[0], float64(sample.Value[1])/float64(t.counts[side].Ops)
			functions[path.Base(at.Function.Name)] += sign * each
			lines[sourceLine(at)] += sign * each
			total[side] += each
			numbers[sourceLine(at)] = fmt.Sprintf("%s:%d", path.Base(at.Function.Filename), at.Line)
		}
	}
	const noise = 0.0005 // of the total
	if total[result.New]-total[result.Old] <= noise*total[result.Old] {
		return
	}
	var paths [2]string
	for side, p := range profiles {
		paths[side] = s.profilePath(result.Side(side), t.variant.subject.name, simulate.ProfileName+"."+t.Name)
		if err := writeProfile(p, paths[side], s.versions[side].tree); err != nil {
			s.note(fmt.Sprintf("%s could not be profiled: %v.", t.Name, err))
			return
		}
	}
	s.note(fmt.Sprintf("%s gained instructions in %s, at %s. See `go tool pprof -diff_base %s %s`.",
		short(t.Name), gains(functions, nil), gains(lines, numbers), paths[result.Old], paths[result.New]))
}

// gains lists the largest gains for one operation, under their labels if they have any.
func gains(by map[string]float64, labels map[string]string) string {
	const most, largeEnough = 3, 0.1 // of the largest
	keys := slices.SortedStableFunc(slices.Values(slices.Sorted(maps.Keys(by))), func(a, b string) int { return cmp.Compare(by[b], by[a]) })
	var named []string
	for _, key := range keys[:min(len(keys), most)] {
		if by[key] >= largeEnough*by[keys[0]] {
			named = append(named, fmt.Sprintf("%s (%+.1f)", cmp.Or(labels[key], key), by[key]))
		}
	}
	return text.List(named)
}
