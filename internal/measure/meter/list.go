package meter

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/pmu"
)

// DefaultEvents are counted when the user names none.
const DefaultEvents = "cycles,instructions"

// IsNone reports whether a list of events asks for no counting at all.
func IsNone(list string) bool { return strings.EqualFold(strings.TrimSpace(list), "none") }

// A List is what to count. The zero List is empty.
type List struct {
	groups []pmu.Group // with those of the sets
	sets   []*pmu.MetricSet
}

// Parse resolves lists of events and metric sets. What the machine lacks is
// left out, and returned with the reasons. The error is for a malformed list.
func Parse(machine *pmu.Machine, lists ...string) (List, []result.Omission, error) {
	var l List
	var unresolved []result.Omission
	for _, list := range lists {
		items, err := pmu.Split(list)
		if err != nil {
			return List{}, nil, err
		}
		for _, item := range items {
			err := l.add(machine, item)
			omitted := Omissions(err)
			if errors.Is(err, pmu.ErrSyntax) || err != nil && len(omitted) == 0 {
				return List{}, nil, err
			}
			unresolved = append(unresolved, omitted...)
		}
	}
	return l, unresolved, nil
}

// add appends one event, group or set.
func (l *List) add(machine *pmu.Machine, item string) error {
	if !pmu.IsMetricSet(item) {
		groups, err := machine.Parse(item)
		l.groups = append(l.groups, groups...)
		return err
	}
	set, err := machine.MetricSet(item)
	if err == nil && !slices.ContainsFunc(l.sets, func(s *pmu.MetricSet) bool { return s.Name == set.Name }) {
		set = set.ForTasks()
		l.sets = append(l.sets, set)
		l.groups = append(l.groups, set.Groups...)
	}
	return err
}

// catalogs holds a machine for each folder, so that a process reads it once.
var catalogs sync.Map

// Host returns this machine, with the event names of the catalog in a folder
// unless that is "".
func Host(catalog string) (*pmu.Machine, error) {
	if catalog == "" {
		return pmu.Host(), nil
	}
	dir, err := filepath.Abs(catalog)
	if err != nil {
		return nil, fmt.Errorf("find the catalog %q: %w", catalog, err)
	}
	const remedy = "name a folder laid out as Intel's perfmon or Linux's pmu-events/arch"
	if info, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("%q is not a folder (%w); %s", dir, errors.Unwrap(err), remedy)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%q is not a folder; %s", dir, remedy)
	}
	machine, _ := catalogs.LoadOrStore(dir, pmu.Host().WithCatalog(os.DirFS(dir)))
	return machine.(*pmu.Machine), nil
}
