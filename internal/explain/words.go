package explain

import (
	"fmt"
	"math"
	"strconv"
)

// rounded returns a number with so many significant digits, or a whole one if it has more.
func rounded(x float64, digits int) string {
	if x <= 0 {
		return "0"
	}
	places := max(digits-1-int(math.Floor(math.Log10(x))), 0)
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', places, 64), 64) // it has just been printed
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// scaled returns a value in the largest of some units of which it has one.
func scaled(x, step float64, digits int, units ...string) string {
	for len(units) > 1 && x >= step {
		x /= step
		units = units[1:]
	}
	return rounded(x, digits) + " " + units[0]
}

// formatSeconds gives two digits, since what was sampled has no third.
func formatSeconds(seconds float64) string {
	return scaled(1e9*seconds, 1000, 2, "ns", "µs", "ms", "s")
}

func formatBytes(bytes float64) string { return scaled(bytes, 1024, 3, "B", "KiB", "MiB", "GiB") }

func formatCount(n float64, noun string) string {
	if rounded(n, 3) != "1" {
		noun += "s"
	}
	return rounded(n, 3) + " " + noun
}

// quote returns some source for a sentence.
func quote(source string) string {
	const longest = 48
	if runes := []rune(source); len(runes) > longest {
		source = string(runes[:longest-1]) + "…"
	}
	return "`" + source + "`"
}

// resized returns such words as "grew from 8 to 16 bytes".
func resized(old, now int) string {
	verb := "grew"
	if now < old {
		verb = "shrank"
	}
	return fmt.Sprintf("%s from %d to %d bytes", verb, old, now)
}
