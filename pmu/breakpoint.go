package pmu

import (
	"math/bits"
	"runtime"
	"strings"
)

const (
	breakpointPrefix = "mem:"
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

// parseBreakpoint encodes ADDRESS[/LENGTH][:ACCESS].
func parseBreakpoint(spec string) (Attr, *EventError) {
	const remedy = "write mem:ADDRESS[/LENGTH][:rwx], as in mem:0x1000/8:w"
	a := Attr{PMU: "breakpoint", Type: typeBreakpoint}
	place, access, _ := strings.Cut(spec, ":")
	address, length, hasLength := strings.Cut(place, "/")
	var ok bool
	if a.Config1, ok = parseNumber(address); !ok {
		return a, fail(ErrSyntax, "%q is not an address", address).advise(remedy)
	}
	for _, r := range access {
		n := strings.IndexRune(accessLetters, r)
		if n < 0 || a.Access&(1<<n) != 0 {
			return a, fail(ErrSyntax, "%q is not a kind of access", access).advise(remedy)
		}
		a.Access |= 1 << n
	}
	if a.Access == 0 {
		a.Access = AccessRead | AccessWrite
	}
	a.Config2 = 4
	if a.Access == AccessExecute && runtime.GOARCH != "arm64" {
		a.Config2 = bits.UintSize / 8 // x86 takes no other length for code
	}
	if hasLength {
		if a.Config2, ok = parseNumber(length); !ok || a.Config2 == 0 {
			return a, fail(ErrSyntax, "%q is not a length", length).advise(remedy)
		}
	}
	return a, nil
}
