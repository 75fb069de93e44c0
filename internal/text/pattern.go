package text

import (
	"regexp"
	"strings"
)

// Exactly returns the pattern of -bench or -skip for one benchmark's name.
func Exactly(name string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
}

// OnlyBenchmark returns the flags that make a test binary run one benchmark. Without
// the second, "X/a" would bring along a sibling that calls itself "a/b".
func OnlyBenchmark(name string) []string {
	return []string{"-test.bench=" + Exactly(name), "-test.skip=" + Exactly(name) + "/.*"}
}
