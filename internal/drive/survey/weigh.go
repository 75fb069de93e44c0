package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/infer"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/stat"
)

// An Agreement says what references make of a change that short launches found.
type Agreement uint8

// The agreements, of which each takes precedence over those before it.
const (
	// Unchecked says that there is no reference.
	Unchecked Agreement = iota
	// Agrees says that the references are near, or no farther than their noise explains.
	Agrees
	// Doubts says that they are far, and too few or too noisy to be believed.
	Doubts
	// Overrules says that they are far beyond doubt.
	Overrules
)

// MostReferences take about twenty seconds, and tell a change of a third on a machine that
// varies by a tenth.
const MostReferences = 8

// LeastToOverrule is the fewest references that give an interval worth having.
const LeastToOverrule = 4

const (
	// leastMargin is how far a reference must be from the launches to be worth another.
	// Two runs of go test on a quiet machine are mostly nearer than that.
	leastMargin = 0.06
	// sizeMargin is the same for a large change, as a share of its logarithm. A reader
	// does the same about +100% as about +110%.
	sizeMargin = 0.15
	// gainMargin is the same towards a gain, where the launches find no loss. A pass stands
	// either way, and on a busy machine every other doubt would be of this kind.
	gainMargin = 0.25
	// overruleAlpha is small since there is a test after each reference, and a false
	// alarm trades a precise answer for a rough one.
	overruleAlpha = 0.01
	// From leastToDismiss references on, a distance that chance gives more often than
	// dismissAlpha is taken for the noise of a busy machine.
	leastToDismiss = 3
	dismissAlpha   = 0.25
	// A doubt is serious at seriousAlpha, or from too few references for a test, if they are
	// off by seriousFactor. Even a busy machine seldom does that.
	seriousAlpha  = 0.05
	seriousFactor = 1.5
	// byteFloor is added to B/op before a ratio is taken. A set-up's allocations, spread
	// over the operations, make a few bytes of none.
	byteFloor = 8
)

// A Weighing sets references against short launches.
type Weighing struct {
	Agreement Agreement
	// Unit is the metric on which they agree least, and Short and Long are its values on
	// each side.
	Unit        string
	Short, Long [2]float64
	// Outlier says that some reference was far, whatever the others were. Serious says that a
	// doubt is too large to be left unsaid.
	Outlier, Serious bool
}

// Weigh compares the changes in time and in allocated bytes.
func Weigh(short, long []result.Launch) Weighing {
	time := weighMetric(result.UnitTime, short, long)
	bytes := weighMetric(result.UnitBytes, short, long)
	if bytes.Agreement > time.Agreement {
		bytes.Outlier = time.Outlier
		return bytes
	}
	return time
}

func weighMetric(unit string, short, long []result.Launch) Weighing {
	w := Weighing{Unit: unit}
	launches, references := logRatios(unit, short), logRatios(unit, long)
	if len(launches) == 0 || len(references) == 0 {
		return w
	}
	w.Short = centers(unit, short)
	w.Long = centers(unit, long)

	found := infer.Median(launches)
	margins := marginsAround(found, standardError(launches))
	var distances []float64
	for _, l := range long {
		for _, r := range logRatios(unit, []result.Launch{l}) {
			distances = append(distances, r-found-spreadSetUp(unit, l, r-found))
		}
	}
	w.Outlier = slices.ContainsFunc(distances, margins.exceededBy)
	w.Agreement = agreement(distances, margins)
	w.Serious = w.Agreement == Doubts && serious(distances)
	return w
}

// spreadSetUp returns the part of a reference's distance that its unequal b.N can explain. The
// slower side runs fewer operations, so each is charged with more of what the set-up allocated.
func spreadSetUp(unit string, l result.Launch, distance float64) float64 {
	if unit != result.UnitBytes {
		return 0
	}
	fewer := math.Log(float64(max(l.Results[result.Old].Iters, 1)) / float64(max(l.Results[result.New].Iters, 1)))
	return min(max(distance, min(fewer, 0)), max(fewer, 0))
}

// margins say how far a reference may lie from the launches, towards a gain and towards a loss.
type margins struct{ gain, loss float64 }

// marginsAround returns those of a change that launches found, with its standard error.
func marginsAround(found, uncertainty float64) margins {
	both := max(leastMargin, sizeMargin*math.Abs(found)) + uncertainty
	if found > 2*uncertainty {
		return margins{gain: both, loss: both}
	}
	return margins{gain: max(both, gainMargin), loss: both}
}

func (m margins) exceededBy(distance float64) bool { return distance < -m.gain || distance > m.loss }

// agreement decides by the distance of each reference from the launches.
func agreement(distances []float64, m margins) Agreement {
	n := len(distances)
	if !m.exceededBy(infer.Median(distances)) {
		return Agrees
	}
	if n < leastToDismiss {
		return Doubts
	}
	switch p := chance(distances); {
	case p > dismissAlpha:
		return Agrees
	case p < overruleAlpha && n >= LeastToOverrule:
		return Overrules
	}
	return Doubts
}

func serious(distances []float64) bool {
	if len(distances) < leastToDismiss {
		return math.Abs(stat.Mean(distances)) > math.Log(seriousFactor)
	}
	return chance(distances) < seriousAlpha
}

// chance returns the p-value of a mean distance.
func chance(distances []float64) float64 {
	return infer.Student(standardError(distances), float64(len(distances)-1)).P(stat.Mean(distances))
}

func deviation(xs []float64) float64 {
	return math.Sqrt(infer.SumOfSquares(xs) / float64(max(len(xs)-1, 1)))
}

func standardError(xs []float64) float64 { return deviation(xs) / math.Sqrt(float64(len(xs))) }

// logRatio returns the logarithm of the new side's value over the old side's.
func logRatio(unit string, values [2]float64) float64 {
	floor := 0.0
	if unit == result.UnitBytes {
		floor = byteFloor
	}
	return math.Log((values[result.New] + floor) / (values[result.Old] + floor))
}

// values returns a metric of both sides, for each launch in which it has a ratio.
func values(unit string, launches []result.Launch) (all [][2]float64) {
	for _, l := range launches {
		old, now := l.Results[result.Old].Metric(unit), l.Results[result.New].Metric(unit)
		if old == nil || now == nil {
			continue
		}
		both := [2]float64{old.Value, now.Value}
		if r := logRatio(unit, both); !math.IsNaN(r) && !math.IsInf(r, 0) {
			all = append(all, both)
		}
	}
	return all
}

func logRatios(unit string, launches []result.Launch) (logs []float64) {
	for _, both := range values(unit, launches) {
		logs = append(logs, logRatio(unit, both))
	}
	return logs
}

// centers returns the values of the launch with the median ratio. There must be one.
func centers(unit string, launches []result.Launch) [2]float64 {
	all := values(unit, launches)
	slices.SortFunc(all, func(a, b [2]float64) int { return cmp.Compare(logRatio(unit, a), logRatio(unit, b)) })
	return all[len(all)/2]
}

// Accuses reports whether the references find the new side worse than the old, and than the
// launches do.
func (w Weighing) Accuses() bool { return logRatio(w.Unit, w.Long) > max(logRatio(w.Unit, w.Short), 0) }

// Acquits reports whether the launches find the new side worse, and the references do not.
func (w Weighing) Acquits() bool {
	return logRatio(w.Unit, w.Short) > leastMargin && logRatio(w.Unit, w.Long) <= leastMargin
}

// NearerToShort reports whether some other measurements are nearer to the short launches than
// to the references.
func (w Weighing) NearerToShort(with []result.Launch) bool {
	logs := logRatios(w.Unit, with)
	if len(logs) == 0 {
		return false
	}
	found := infer.Median(logs)
	return math.Abs(found-logRatio(w.Unit, w.Short)) < math.Abs(found-logRatio(w.Unit, w.Long))
}
