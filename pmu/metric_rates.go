package pmu

import (
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/topdown"
)

// A missRate is the quotient of two generic events.
type missRate struct {
	name, misses, accesses string
}

// missRates returns the rates of a set, or nil.
func missRates(set string) []missRate {
	switch set {
	case "cache":
		return []missRate{
			{"cache-miss", "cache-misses", "cache-references"},
			{"L1-dcache-miss", "L1-dcache-load-misses", "L1-dcache-loads"},
		}
	case "branch":
		return []missRate{{"branch-miss", "branch-misses", "branches"}}
	case "tlb":
		return []missRate{
			{"dTLB-miss", "dTLB-load-misses", "dTLB-loads"},
			// On x86, iTLB-loads counts only what missed the first level.
			{"iTLB-miss", "iTLB-load-misses", "instructions"},
		}
	}
	return nil
}

// missRateSet gives each rate a group of its own, so that a CPU that lacks one
// still has the others.
func (m *Machine) missRateSet(name string, rates []missRate) (*MetricSet, *fault.Error) {
	_, modifiers, _ := strings.Cut(name, ":")
	s := &MetricSet{Name: name}
	for _, rate := range rates {
		var g Group
		for _, generic := range []string{rate.accesses, rate.misses} {
			e, err := m.resolver.ParseEvent(generic, modifiers)
			if err != nil {
				return nil, err
			}
			e.Name = name + "." + generic
			g = append(g, eventOf(e))
		}
		accesses, misses := g[0].Name, g[1].Name
		s.Groups = append(s.Groups, g)
		s.add(MetricInfo{Name: rate.name, Kind: MetricMissRate}, func(count func(string) float64) float64 {
			return topdown.Quotient(count(misses), count(accesses))
		})
	}
	return s, nil
}
