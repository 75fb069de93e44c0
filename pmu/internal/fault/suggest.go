package fault

import "strings"

// Suggest returns a remedy that offers the known name nearest to a mistyped
// one, or the fallback if none is near.
func Suggest(typed string, known []string, fallback string) string {
	typed = strings.ToLower(typed)
	limit := min(1+len(typed)/4, len(typed)-1, 4)
	remedy := fallback
	for _, name := range known {
		if max(len(name)-len(typed), len(typed)-len(name)) > limit {
			continue
		}
		if d := editDistance(typed, strings.ToLower(name)); d <= limit {
			remedy = "did you mean " + name + "?"
			limit = d - 1
		}
	}
	return remedy
}

// editDistance counts the insertions, deletions, changes and swaps of
// neighbouring bytes that turn a into b.
func editDistance(a, b string) int {
	older := make([]int, len(b)+1)
	last := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}
