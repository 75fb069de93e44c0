package simulate

import (
	"debug/gosym"
	"fmt"
	"maps"
	"path"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/hook/magic"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

const (
	// notable is the share of the work from which a part is worth a word.
	notable = 0.2
	// notableMisses is that share of the accesses, since a miss costs as much as many hits.
	notableMisses = 0.01
	// harnessShare is more than the harness and the scheduler add in misses or atomic
	// operations, for each instruction.
	harnessShare = 1e-4
	// callCost is how many instructions take about as long as a system call.
	callCost = 1000
)

var (
	// parallelWork matches the functions that share work among goroutines, and crewWork
	// those of tpbtest, whose goroutines share nothing unless the body does.
	parallelWork = regexp.MustCompile(`^runtime\.newproc$|^testing\.\(\*B\)\.RunParallel`)
	crewWork     = regexp.MustCompile(`/tpbtest\.\(\*crew\)\.`)
	// systemCall matches the names of the assembly that enters the kernel.
	systemCall = regexp.MustCompile(`(?i)syscall[^./]*$|^runtime\.(futex|read|write1|madvise|sysMmap|sysMunmap)$`)
)

// A mix sorts the instructions that were counted.
type mix struct {
	total, systemCalls, repeated, atomic float64
	packages                             map[string]float64
	parallel, crew                       bool
}

func (c *Count) mix() mix {
	m := mix{total: c.total("Ir"), packages: map[string]float64{}}
	for address, cost := range c.costs {
		n := float64(cost[0])
		f := c.symbols.PCToFunc(address)
		if f == nil || n <= 0 {
			continue
		}
		m.packages[f.PackageName()] += n
		m.parallel = m.parallel || parallelWork.MatchString(f.Name)
		m.crew = m.crew || crewWork.MatchString(f.Name)
		switch code := c.codeAt(address); {
		case address == f.Entry && systemCall.MatchString(f.Name) && c.isAssembly(f):
			m.systemCalls += n
		case isRepeated(code):
			m.repeated += n
		case isAtomic(code):
			m.atomic += n
		}
	}
	return m
}

func (p program) isAssembly(f *gosym.Func) bool {
	file, _, _ := p.symbols.PCToLine(f.Entry)
	return strings.HasSuffix(file, ".s")
}

// Diagnostics say in what ways the native run differs from what was counted. No text has a
// figure of the benchmark's own, so that one can be said for many.
func (c *Count) Diagnostics() result.Diagnostics {
	m := c.mix()
	all := c.hiddenPaths(m, follow.Features(magic.FeatureLeaf))
	if m.parallel || m.crew && (m.atomic > harnessShare*m.total || c.events.needCaches()) {
		all.Add(result.Warning,
			"its goroutines were simulated on one thread, so the counts leave out what they cost each other")
	}
	if kernel := callCost * m.systemCalls; kernel > notable*(kernel+m.total) {
		all.Add(result.Warning,
			"much of its time is the kernel's, in system calls, and simulated counts leave that out")
	}
	if m.repeated > notable*m.total {
		all.Add(result.Warning,
			"sim- counts are the model's: Valgrind counts a REP instruction for each element, a CPU only once")
	}
	for _, event := range c.events {
		if r, ok := rates[event]; ok && c.total(sums[r.accesses]) == 0 {
			all.Add(result.Warning, result.SimulatedPrefix+event+" is left out, because there were no "+r.accesses)
		}
	}
	return append(all, c.modelCaches(origin.Caches())...)
}

// hiddenPaths names the features of this CPU that Valgrind hid, and for which a package
// that did much of the work has assembly.
func (c *Count) hiddenPaths(m mix, native [3]uint32) (all result.Diagnostics) {
	for _, pkg := range slices.Sorted(maps.Keys(m.packages)) {
		// The runtime saves wide registers, which is no path of the benchmark's.
		if m.packages[pkg] < notable*m.total || pkg == "" || pkg == "runtime" {
			continue
		}
		var hidden []string
		for _, f := range features[runtime.GOARCH] {
			if f.in(native) && !f.in(c.features) && c.hasAssemblyFor(pkg, f) {
				hidden = append(hidden, f.name)
			}
		}
		if hidden == nil {
			continue
		}
		if host, _, _ := strings.Cut(pkg, "/"); strings.Contains(host, ".") {
			pkg = path.Base(pkg)
		}
		all.Add(result.Warning, fmt.Sprintf(
			"Valgrind hides this CPU's %s, so it may count another path through the assembly of %s",
			text.List(hidden), pkg))
	}
	return all
}

// hasAssemblyFor reports whether a package has an instruction that needs a feature.
func (p program) hasAssemblyFor(pkg string, wanted feature) bool {
	if wanted.needed == nil {
		return false
	}
	for i := range p.symbols.Funcs {
		f := &p.symbols.Funcs[i]
		if f.PackageName() != pkg || !p.isAssembly(f) {
			continue
		}
		for address := f.Entry; address < f.End; address++ {
			if wanted.needed(p.codeAt(address)) && p.beginsLine(address) {
				return true
			}
		}
	}
	return false
}

// beginsLine reports whether the code of a line begins at an address. That tells an
// instruction from the same bytes in the middle of another.
func (p program) beginsLine(address uint64) bool {
	_, line, f := p.symbols.PCToLine(address)
	_, before, _ := p.symbols.PCToLine(address - 1)
	return f != nil && line > 0 && (line != before || address == f.Entry)
}

// modelCaches tells of many misses in a cache that this CPU does not have. native has the
// bytes of its data caches, from the nearest, if they are known.
func (c *Count) modelCaches(native []int64) (all result.Diagnostics) {
	var first, last int64
	if len(native) > 0 {
		first = native[0]
		last = native[len(native)-1]
	}
	for _, level := range []struct {
		name          string
		model, native int64
		reads, writes string
	}{
		{"L1", firstCache, first, "D1mr", "D1mw"},
		{"last", lastCache, last, "DLmr", "DLmw"},
	} {
		many := func(misses, accesses string) bool {
			return c.events.use(misses) && c.total(misses) > max(notableMisses*c.total(accesses),
				harnessShare*c.total("Ir"))
		}
		if level.model == level.native || !many(level.reads, "Dr") && !many(level.writes, "Dr Dw") {
			continue
		}
		all.Add(result.Warning, fmt.Sprintf(
			"sim- misses are the model's, not the machine's: its %s cache holds %s, and this CPU's %s",
			level.name, cacheSize(level.model), cacheSize(level.native)))
	}
	return all
}

func cacheSize(bytes int64) string {
	switch {
	case bytes == 0:
		return "is not known"
	case bytes%(1<<20) == 0:
		return fmt.Sprint(bytes>>20, " MiB")
	}
	return fmt.Sprint(bytes>>10, " KiB")
}
