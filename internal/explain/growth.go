// Package explain says why a benchmark got slower. It takes the profiles of both sides,
// and returns words. It starts no process.
package explain

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/unit"
)

// A Timed is a CPU profile, with the time of one operation. The profile gives only
// shares, since the machine may have changed its speed.
type Timed struct {
	Profile *profile.Profile
	Seconds float64
}

const (
	// mostGrown is how many functions a reader will look at.
	mostGrown = 5
	// A function is named if it has these shares of the largest growth, and of the clearest.
	// Below them it is mostly the noise of sampling.
	largeEnough = 0.15
	clearEnough = 0.4
)

// sign returns what a side adds to a difference.
func sign(side result.Side) float64 {
	if side == result.Old {
		return -1
	}
	return 1
}

// Growth lists the few functions that account for most of what the new side takes more.
func Growth(sides [2]Timed) (string, error) {
	growth, spent := map[string]float64{}, map[string]float64{}
	for _, side := range result.Sides {
		shares, err := flatShares(sides[side].Profile)
		if err != nil {
			return "", err
		}
		for function, share := range shares {
			own := share * sides[side].Seconds
			growth[function] += sign(side) * own
			spent[function] += own
		}
	}
	// A function in which much is spent varies more by chance, so the clearest come first.
	clarity := func(f string) float64 { return growth[f] / math.Sqrt(spent[f]) }
	largest := slices.Max(slices.Collect(maps.Values(growth)))
	functions := slices.DeleteFunc(slices.Sorted(maps.Keys(growth)), func(f string) bool { return growth[f] < largeEnough*largest })
	slices.SortStableFunc(functions, func(a, b string) int { return cmp.Compare(clarity(b), clarity(a)) })

	seconds, _ := unit.Parse("sec/op") // it is well formed
	var named []string
	for _, f := range functions[:min(len(functions), mostGrown)] {
		if clarity(f) >= clearEnough*clarity(functions[0]) {
			named = append(named, fmt.Sprintf("%s (about %s)", f, unit.Format(growth[f], seconds)))
		}
	}
	return text.List(named), nil
}

// flatShares returns the share of the samples that each function has itself.
func flatShares(p *profile.Profile) (map[string]float64, error) {
	shares := map[string]float64{}
	var total float64
	for _, s := range p.Sample {
		total += float64(s.Value[1])
		// The kernel's work, and the system's libraries', goes to the function that asked for it.
		i := slices.IndexFunc(s.Location, func(l *profile.Location) bool { return len(l.Line) > 0 && l.Line[0].Function.Filename != "" })
		if i >= 0 {
			shares[path.Base(s.Location[i].Line[0].Function.Name)] += float64(s.Value[1])
		}
	}
	if len(shares) == 0 {
		return nil, errors.New("no sample fell in it, as when a benchmark mostly waits")
	}
	for function := range shares {
		shares[function] /= total
	}
	return shares, nil
}
