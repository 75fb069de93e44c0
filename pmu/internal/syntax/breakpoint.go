package syntax

import (
	"math/bits"
	"runtime"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/perf"
)

// The beginning of a breakpoint, and the letters of its access.
const (
	BreakpointPrefix = "mem:"
	accessLetters    = "rwx" // in the order of the Access bits
)

// breakpointEnd returns where the modifiers' colon is, or would be, in
// mem:ADDRESS[/LENGTH][:ACCESS][:MODIFIERS]. No letter is both an access and a
// modifier.
func breakpointEnd(text string) int {
	parts := strings.SplitN(text, ":", 4)
	n := 2
	if len(parts) > 2 && strings.ContainsAny(parts[2], accessLetters) {
		n = 3
	}
	return len(strings.Join(parts[:n], ":"))
}

// ParseBreakpoint encodes ADDRESS[/LENGTH][:ACCESS].
func ParseBreakpoint(spec string) (perf.Attr, *fault.Error) {
	const remedy = "write mem:ADDRESS[/LENGTH][:rwx], as in mem:0x1000/8:w"
	a := perf.Attr{PMU: "breakpoint", Type: perf.TypeBreakpoint}
	place, access, _ := strings.Cut(spec, ":")
	address, length, hasLength := strings.Cut(place, "/")
	var ok bool
	if a.Config1, ok = ParseNumber(address); !ok {
		return a, fault.New(fault.ErrSyntax, "%q is not an address", address).Advise(remedy)
	}
	for _, r := range access {
		n := strings.IndexRune(accessLetters, r)
		if n < 0 || a.Access&(1<<n) != 0 {
			return a, fault.New(fault.ErrSyntax, "%q is not a kind of access", access).Advise(remedy)
		}
		a.Access |= 1 << n
	}
	if a.Access == 0 {
		a.Access = perf.AccessRead | perf.AccessWrite
	}
	a.Config2 = 4
	if a.Access == perf.AccessExecute && runtime.GOARCH != "arm64" {
		a.Config2 = bits.UintSize / 8 // x86 takes no other length for code
	}
	if hasLength {
		if a.Config2, ok = ParseNumber(length); !ok || a.Config2 == 0 {
			return a, fault.New(fault.ErrSyntax, "%q is not a length", length).Advise(remedy)
		}
	}
	return a, nil
}
