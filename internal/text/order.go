package text

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// number matches one in a name, with a multiplier such as that of 4k or 1MiB.
var number = regexp.MustCompile(`(\d+(?:\.\d+)?(?:e\d+)?)(?:([kKMG])(i?)B?\b)?`)

// Numbers returns a name with "*" in place of each of its numbers, and those.
func Numbers(name string) (pattern string, numbers []float64) {
	for _, m := range number.FindAllStringSubmatch(name, -1) {
		n, _ := strconv.ParseFloat(m[1], 64) // too large a one is infinite, and still sorts
		step := 1000.0
		if m[3] != "" {
			step = 1024
		}
		if m[2] != "" {
			for range 1 + strings.Index("KMG", strings.ToUpper(m[2])) {
				n *= step
			}
		}
		numbers = append(numbers, n)
	}
	return number.ReplaceAllString(name, "*"), numbers
}

// CompareNumerically orders names by the alphabet, and those that differ only in their numbers by these.
func CompareNumerically(a, b string) int {
	patternA, numbersA := Numbers(a)
	patternB, numbersB := Numbers(b)
	return cmp.Or(strings.Compare(patternA, patternB), slices.Compare(numbersA, numbersB), strings.Compare(a, b))
}

// OrderSweeps puts those elements of a list in numeric order whose names differ only in their numbers.
// Together they keep the places that they had.
func OrderSweeps[E any](list []E, name func(E) string) {
	places := map[string][]int{}
	for i, e := range list {
		pattern, _ := Numbers(name(e))
		places[pattern] = append(places[pattern], i)
	}
	for _, indexes := range places {
		var sweep []E
		for _, i := range indexes {
			sweep = append(sweep, list[i])
		}
		slices.SortStableFunc(sweep, func(a, b E) int { return CompareNumerically(name(a), name(b)) })
		for n, i := range indexes {
			list[i] = sweep[n]
		}
	}
}
