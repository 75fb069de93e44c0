package simulate

import (
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/hook/magic"
	"github.com/tpbench/tpbench/internal/text"
)

// A feature is a bit of follow.Features by which Go code chooses its path.
type feature struct {
	name      string
	word, bit int
}

var features = map[string][]feature{
	"amd64": {
		{"pclmulqdq", 0, 1}, {"fma", 0, 12}, {"sse4.2", 0, 20}, {"popcnt", 0, 23}, {"aes", 0, 25}, {"avx", 0, 28},
		{"bmi1", 1, 3}, {"avx2", 1, 5}, {"bmi2", 1, 8}, {"erms", 1, 9}, {"avx512", 1, 16}, {"adx", 1, 19}, {"sha", 1, 29},
		{"gfni", 2, 8}, {"vaes", 2, 9}, {"vpclmulqdq", 2, 10},
	},
	"arm64": {{"aes", 0, 3}, {"pmull", 0, 4}, {"sha1", 0, 5}, {"sha2", 0, 6}, {"crc32", 0, 7}, {"atomics", 0, 8}, {"sha3", 0, 17}, {"sha512", 0, 21}, {"sve", 0, 22}},
}

func featureNames(words [3]uint32) (names []string) {
	for _, f := range features[runtime.GOARCH] {
		if words[f.word]>>f.bit&1 != 0 {
			names = append(names, f.name)
		}
	}
	return names
}

var (
	// parallelWork matches the functions that share work among goroutines.
	parallelWork = regexp.MustCompile(`^runtime\.newproc$|^testing\.\(\*B\)\.RunParallel|/tpbtest\.\(\*crew\)\.meet`)
	// systemCall matches the names of the assembly that enters the kernel.
	systemCall = regexp.MustCompile(`(?i)syscall[^./]*$|^runtime\.(futex|read|write1|madvise|sysMmap|sysMunmap)$`)
)

// Doubts says in what ways the native run differs from what was counted.
func (c *Count) Doubts() (doubts []string) {
	// A system call takes about as long as so many instructions, and a part of the
	// work is worth a word from such a share.
	const callCost, notable = 1000, 0.2
	var total, calls int64
	assembly, parallel := map[string]int64{}, false
	for address, cost := range c.costs {
		file, _, f := c.symbols.PCToLine(address)
		if total += cost[0]; f == nil || cost[0] <= 0 {
			continue
		}
		parallel = parallel || parallelWork.MatchString(f.Name)
		switch pkg := f.PackageName(); {
		case !strings.HasSuffix(file, ".s"):
		case systemCall.MatchString(f.Name):
			if address == f.Entry {
				calls += cost[0]
			}
		case pkg != "" && pkg != "runtime" && pkg != "internal/bytealg": // Valgrind has all that these choose by
			assembly[pkg] += cost[0]
		}
	}
	maps.DeleteFunc(assembly, func(_ string, n int64) bool { return float64(n) < notable*float64(total) })
	shown := featureNames(c.features)
	hidden := slices.DeleteFunc(featureNames(follow.Features(magic.FeatureLeaf)), func(name string) bool { return slices.Contains(shown, name) })
	if len(hidden) > 0 && len(assembly) > 0 {
		doubts = append(doubts, "Valgrind hides this CPU's "+text.List(hidden)+", so the native run may have taken another path through the assembly of "+text.List(slices.Sorted(maps.Keys(assembly)))+" than the one that was counted")
	}
	if parallel {
		doubts = append(doubts, "its goroutines were simulated on one thread, so the counts leave out what they cost each other")
	}
	if kernel := float64(callCost * calls); kernel > notable*(kernel+float64(total)) {
		doubts = append(doubts, "much of its time is the kernel's, in system calls, and simulated counts leave that out")
	}
	return doubts
}
