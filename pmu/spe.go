package pmu

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/counting"
	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

// SPEOptions says what Arm's Statistical Profiling Extension records.
type SPEOptions struct {
	// Period is the number of operations between samples, before filtering. It
	// must be at least the PMU's caps/min_interval. 0 means 4096, or that minimum.
	Period uint64
	// Filter chooses the data to record and the kinds of operation to keep.
	Filter SPEFilter
	// Events keeps only the operations that had all of these events.
	Events SPEEvents
	// MinLatency keeps only the operations that took at least so many cycles.
	MinLatency uint64
	// BufferBytes is the size of each AUX buffer: a power of two, from two pages
	// to 1 GiB. 0 means 256 KiB, which fits an ordinary user's locked memory.
	BufferBytes int
}

// SPEFilter is a set of data filters. With none of SPEBranches, SPELoads and
// SPEStores, every kind of operation is kept.
type SPEFilter uint

// The data filters.
const (
	SPETimestamps        SPEFilter = 1 << iota // record the generic timer
	SPEPhysicalAddresses                       // record physical addresses; needs CAP_PERFMON
	SPEPhysicalTime                            // use the physical timer; needs CAP_PERFMON
	SPEJitter                                  // vary the period at random
	SPEBranches                                // keep branches
	SPELoads                                   // keep loads
	SPEStores                                  // keep stores
)

// speTerms has the sysfs term for each bit of an SPEFilter.
var speTerms = [...]string{
	"ts_enable", "pa_enable", "pct_enable", "jitter", "branch_filter", "load_filter", "store_filter",
}

// SPEEvents is a set of things that happened to an operation. Every CPU can
// filter by SPERetired, SPEL1DRefill, SPETLBWalk and SPEMispredicted.
type SPEEvents uint64

// The events, with the architecture's bits.
const (
	SPEException SPEEvents = 1 << iota
	SPERetired
	SPEL1DAccess
	SPEL1DRefill
	SPETLBAccess
	SPETLBWalk
	SPENotTaken
	SPEMispredicted
	SPELLCAccess
	SPELLCMiss
	SPERemoteAccess
	SPEMisaligned
	SPEPartialPredicate SPEEvents = 1 << 17
	SPEEmptyPredicate   SPEEvents = 1 << 18
)

func (m *Machine) planSPE(o SPEOptions, pageSize int) (counting.SPEPlan, *fault.Error) {
	plan := counting.SPEPlan{
		Period:      cmp.Or(o.Period, 4096),
		BufferBytes: cmp.Or(o.BufferBytes, max(256<<10, 2*pageSize)),
	}
	if n := plan.BufferBytes; n < 2*pageSize || n > 1<<30 || n&(n-1) != 0 {
		return plan, fault.New(ErrSyntax, "the buffer cannot have %d bytes", n).Advise(
			"use a power of two from " + strconv.Itoa(2*pageSize) + " to 1 GiB")
	}
	if o.Filter>>len(speTerms) != 0 {
		return plan, fault.New(ErrSyntax, "the filter %#x has unknown bits", uint(o.Filter)).Advise(
			"combine the SPEFilter constants")
	}
	for _, d := range m.tree.Devices() {
		if !strings.HasPrefix(d.Name, speName) {
			continue
		}
		event, err := m.resolver.ResolveTerms(d, o.terms())
		if err != nil {
			return plan, err
		}
		// The kernel would change a period outside these limits without a word.
		least, _ := syntax.ParseNumber(d.Read("caps/min_interval"))
		if o.Period != 0 && (o.Period < least || o.Period >= 1<<32) {
			return plan, fault.New(ErrNotSupported, "the PMU %s cannot sample with a period of %d", d.Name, o.Period).
				Advise("use at least " + strconv.FormatUint(least, 10) + ", and less than 2^32")
		}
		plan.Attrs = append(plan.Attrs, event.Attrs[0])
		plan.Period = max(plan.Period, least)
	}
	if plan.Attrs == nil {
		return plan, fault.New(ErrNotSupported, "this machine has no Arm SPE (Statistical Profiling Extension)").
			Advise("use an Arm server that has it, on bare metal, " +
				"with the module arm_spe_pmu loaded and, if the kernel's log asks for it, kpti=off")
	}
	return plan, nil
}

// terms leaves out the options that are off, since a PMU may lack their terms.
func (o SPEOptions) terms() (terms []syntax.Term) {
	add := func(key string, value uint64) {
		if value != 0 {
			terms = append(terms, syntax.Term{Key: key, Value: strconv.FormatUint(value, 10)})
		}
	}
	for bit, key := range speTerms {
		add(key, uint64(o.Filter>>bit&1))
	}
	add("event_filter", uint64(o.Events))
	add("min_latency", o.MinLatency)
	return terms
}

const speName = "arm_spe"
