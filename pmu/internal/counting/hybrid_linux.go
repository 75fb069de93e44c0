package counting

import (
	"slices"

	"golang.org/x/sys/unix"

	"github.com/tpbench/tpbench/pmu/internal/kernel"
	"github.com/tpbench/tpbench/pmu/internal/layout"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// generic reports whether the kernel chooses the event's code.
func generic(a perf.Attr) bool { return a.Type == perf.TypeHardware || a.Type == perf.TypeCache }

// onWillingCores leaves a generic event out of the core types that refuse it, if another
// takes it. A thread's time on those then shows as time that the event was not running.
func (h *Host) onWillingCores(parts []layout.Placement) []layout.Placement {
	if len(parts) < 2 {
		return parts
	}
	refused := map[layout.Member]bool{}
	taken := map[int]bool{}
	for _, p := range parts {
		for _, e := range p.Members {
			if !generic(e.Attr) {
				continue
			}
			fd, _, errno := h.negotiate(e.Attr, kernel.NoLeader)
			refused[e] = errno == unix.ENOENT || errno == unix.EINVAL
			if errno == 0 {
				taken[e.Slot] = true
				_ = h.kernel.Close(fd) // nothing was counted
			}
		}
	}
	for i := range parts {
		parts[i].Members = slices.DeleteFunc(parts[i].Members,
			func(e layout.Member) bool { return refused[e] && taken[e.Slot] })
	}
	// Without an event of its core type, a part would count its other members everywhere.
	return slices.DeleteFunc(parts, func(p layout.Placement) bool {
		return !slices.ContainsFunc(p.Members, func(e layout.Member) bool { return h.tree.OnCore(e.Attr) })
	})
}

// armNames has the architecture's name for the generic events that have one.
var armNames = map[string]string{
	"cycles": "cpu_cycles", "instructions": "inst_retired", "bus-cycles": "bus_cycles",
	"cache-references": "l1d_cache", "cache-misses": "l1d_cache_refill",
	"branches": "br_retired", "branch-misses": "br_mis_pred",
	"stalled-cycles-frontend": "stall_frontend", "stalled-cycles-backend": "stall_backend",
	"L1-dcache-loads": "l1d_cache", "L1-dcache-load-misses": "l1d_cache_refill",
	"L1-icache-loads": "l1i_cache", "L1-icache-load-misses": "l1i_cache_refill",
	"dTLB-loads": "l1d_tlb", "dTLB-load-misses": "l1d_tlb_refill",
	"iTLB-loads": "l1i_tlb", "iTLB-load-misses": "l1i_tlb_refill",
	"LLC-loads": "ll_cache_rd", "LLC-load-misses": "ll_cache_miss_rd",
	"branch-loads": "br_pred", "branch-load-misses": "br_mis_pred",
}

// routed returns an event that is sure to reach its core type, if there is one. Before
// Linux 6.6, Arm's driver cannot be named in the high bits of a generic event: it refuses
// some such events, and gives others to the wrong cores. The PMU's own code always works.
func (h *Host) routed(a perf.Attr) (perf.Attr, bool) {
	const low = 1<<32 - 1
	d := h.tree.Device(a.PMU)
	if !generic(a) || a.Config <= low || d == nil || !slices.Contains(d.Aliases(), armNames["cycles"]) {
		return a, true
	}
	cycles := perf.Attr{Config: a.Config &^ low, ExcludeKernel: true, ExcludeHV: true}
	if errno := h.kernel.Try(cycles, 0); errno != unix.ENOENT && errno != unix.EINVAL {
		return a, true
	}
	for name, own := range armNames {
		if b, _ := syntax.Builtin(name); b.Type == a.Type && b.Config == a.Config&low {
			terms, err := d.LoadAlias(&perf.Event{Attrs: []perf.Attr{{}}}, own)
			b = a
			b.Type = uint32(a.Config >> 32)
			b.Config = 0
			if err == nil && d.Encode(&b, terms) == nil {
				return b, true
			}
		}
	}
	return a, false
}
