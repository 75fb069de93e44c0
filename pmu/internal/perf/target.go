package perf

import (
	"math"
	"slices"

	"github.com/tpbench/tpbench/pmu/internal/fault"
)

// A Target says whose events to count.
type Target struct {
	Scope Scope
	IDs   []int  // of processes, threads or CPUs: sorted, each once
	Path  string // of a cgroup
}

// Scope is a kind of Target.
type Scope int

// The scopes, one for each function of package pmu that returns a Target.
const (
	ScopeProcess Scope = iota
	ScopeThread
	ScopeChildren
	ScopePIDs
	ScopeThreads
	ScopeCPUs
	ScopeCgroup
	ScopeSystem
)

// SortedSet returns the IDs in order, each once.
func SortedSet(ids []int) []int { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// WholeCPUs reports whether the target is all that happens on its CPUs.
func (t Target) WholeCPUs() bool { return t.Scope == ScopeCPUs || t.Scope == ScopeSystem }

// PerCPU reports whether descriptors go on CPUs, and not on threads.
func (t Target) PerCPU() bool { return t.WholeCPUs() || t.Scope == ScopeCgroup }

// Own reports whether the target is this process, or comes from it.
func (t Target) Own() bool {
	return t.Scope == ScopeProcess || t.Scope == ScopeThread || t.Scope == ScopeChildren
}

// CheckIDs refuses numbers to which the kernel would give another meaning.
func (t Target) CheckIDs() *fault.Error {
	switch {
	case t.Scope != ScopePIDs && t.Scope != ScopeThreads && t.Scope != ScopeCPUs:
		return nil
	case len(t.IDs) == 0:
		return fault.New(fault.ErrTarget, "the target's list is empty").Advise("name a process, a thread or a CPU")
	case t.Scope != ScopeCPUs && (t.IDs[0] < 1 || t.IDs[len(t.IDs)-1] > math.MaxInt32):
		return fault.New(fault.ErrTarget, "the IDs of processes and threads go from 1 to %d", math.MaxInt32).Advise(
			"look them up with ps")
	}
	return nil
}
