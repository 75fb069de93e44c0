package pmu

import (
	"errors"

	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// Parse resolves a list of events in perf's syntax, which the package's
// documentation describes. It does not ask the kernel whether they can be
// counted; [Machine.Open] does.
//
// Parse returns every event that resolved, even with an error. The error joins
// one [EventError] for each event that did not, as [errors.Join] does. A list
// that [Split] refuses gives no events and one joined error.
func (m *Machine) Parse(list string) ([]Group, error) {
	groups, failures := m.resolver.Parse(list)
	return each(groups, groupOf), errors.Join(each(failures, public)...)
}

// Split returns the items of a list, each an event or a group in braces with
// its modifiers, without the space around them. It does not look inside them:
// [Machine.Parse] takes each as it is and reports what is wrong with it.
//
// The error is an [EventError] for a list that is empty or longer than 16 KiB,
// or that leaves a brace open or closes one too many.
func Split(list string) ([]string, error) {
	items, err := syntax.SplitList(list)
	if err != nil {
		return nil, public(err.About(list))
	}
	return items, nil
}
