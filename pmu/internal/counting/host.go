// Package counting opens events on a target, negotiates with the kernel, and explains its
// refusals.
package counting

import (
	"os"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A Host is a kernel, with what its files say.
type Host struct {
	tree   *sysfs.Tree
	kernel kernel.Kernel
}

// New returns the Host of a tree.
func New(tree *sysfs.Tree) *Host { return &Host{tree, kernel.Behind(tree.Root)} }

// Evicted is the error of reading a pinned group, named by its leader, that lost its counters.
type Evicted string

func (e Evicted) Error() string { return "the pinned group of " + string(e) + " lost its counters" }

// Explain gives the cause and the remedy.
func (e Evicted) Explain() *fault.Error {
	return fault.New(fault.ErrResources, "the pinned group lost its counters to another user of the PMU").
		Advise("remove the modifier D, or count fewer events").About(string(e))
}

// Live reports whether the files are the kernel's own, and no copy of another machine's.
func (h *Host) Live() bool {
	_, standIn := h.tree.Root.(kernel.Calls)
	return standIn || h.tree.Root == os.DirFS("/")
}
