package plot

import (
	"math"
	"slices"
)

// An Axis maps values to a share of the plot's width or height.
type Axis struct {
	Low, High float64
	Log       bool
	// Label returns the text at a tick. Without it the axis has no ticks.
	Label func(float64) string
	// Ticks, if set, replaces the round numbers that would be chosen.
	Ticks []float64
	Title string
}

// Over returns an axis with room for some values. It is logarithmic if they are
// positive and span more than the given factor.
func Over(values []float64, logBeyond float64, label func(float64) string) Axis {
	a := Axis{Low: slices.Min(values), High: slices.Max(values), Label: label}
	if a.Log = a.Low > 0 && a.High > logBeyond*a.Low; a.Log {
		margin := math.Pow(a.High/a.Low, 0.05)
		a.Low /= margin
		a.High *= margin
		return a
	}
	margin := max(0.06*(a.High-a.Low), 0.005*math.Abs(a.High))
	if margin == 0 {
		margin = 1
	}
	if a.Low >= 0 {
		a.Low = max(a.Low-margin, a.Low/2)
	} else {
		a.Low -= margin
	}
	a.High += margin
	return a
}

func (a Axis) share(v float64) float64 {
	share := (v - a.Low) / (a.High - a.Low)
	if a.Log {
		share = math.Log(v/a.Low) / math.Log(a.High/a.Low)
	}
	if math.IsNaN(share) {
		return 0
	}
	return min(max(share, 0), 1)
}

// ticks returns at most so many round values.
func (a Axis) ticks(most int) []float64 {
	switch {
	case a.Label == nil || !(a.High > a.Low) || math.IsInf(a.High-a.Low, 0):
		return nil
	case a.Ticks != nil:
		return thin(a.Ticks, most)
	case a.Log && a.High > 4*a.Low:
		return a.logTicks(most)
	}
	decade := math.Pow(10, math.Floor(math.Log10((a.High-a.Low)/float64(most))))
	var ticks []float64
	for _, multiple := range []float64{1, 2, 5, 10} {
		if step := multiple * decade; (a.High-a.Low)/step < float64(most) || multiple == 10 {
			for i := math.Ceil(a.Low / step); i*step <= a.High && len(ticks) < most; i++ {
				ticks = append(ticks, i*step+0)
			}
			break
		}
	}
	return ticks
}

func (a Axis) logTicks(most int) (ticks []float64) {
	for _, multiples := range [][]float64{{1, 2, 5}, {1, 3}, {1}} {
		ticks = nil
		for exponent := math.Floor(math.Log10(a.Low)); exponent <= math.Log10(a.High); exponent++ {
			for _, m := range multiples {
				if v := m * math.Pow(10, exponent); v >= a.Low && v <= a.High {
					ticks = append(ticks, v)
				}
			}
		}
		if len(ticks) <= most {
			break
		}
	}
	return thin(ticks, most)
}

func thin(ticks []float64, most int) (kept []float64) {
	for i := 0; i < len(ticks); i += (len(ticks) + most - 1) / most {
		kept = append(kept, ticks[i])
	}
	return kept
}
