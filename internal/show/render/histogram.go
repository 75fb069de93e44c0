package render

import (
	"math"
	"slices"
	"strings"
)

// Bars draws heights from 0 to 1 as a line of characters. Only 0 is blank.
func Bars(heights []float64) string {
	glyphs := []rune(" ▁▂▃▄▅▆▇█")
	var s strings.Builder
	for _, h := range heights {
		s.WriteRune(glyphs[min(max(int(math.Ceil(8*h-1e-9)), 0), 8)])
	}
	return s.String()
}

// Histogram returns the share of positive values in each of n bins, whose edges
// are evenly spaced in the logarithm from low to high. Values beyond those fall
// in the outer bins.
func Histogram(values []float64, low, high float64, n int) []float64 {
	shares := make([]float64, n)
	for _, v := range values {
		bin := 0
		if high > low && v > low {
			bin = min(int(float64(n)*math.Log(v/low)/math.Log(high/low)), n-1)
		}
		shares[bin] += 1 / float64(len(values))
	}
	return shares
}

// Heights returns bins as heights from 0 to 1. They are square roots, so that
// a rare stall still shows beside a tall peak.
func Heights(shares []float64, tallest float64) []float64 {
	heights := slices.Clone(shares)
	for i := range heights {
		heights[i] = math.Sqrt(heights[i] / tallest)
	}
	return heights
}
