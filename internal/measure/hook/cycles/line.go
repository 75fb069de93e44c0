package cycles

import "os"

// CyclesVariable is the environment variable that makes the hooks put a Usage on a plain benchmark's line.
const CyclesVariable = "TPB_ESTIMATE_CYCLES"

// JoinEstimate returns an Estimator of the process if CyclesVariable asks for one, or else nil.
func JoinEstimate() *Estimator {
	if os.Getenv(CyclesVariable) == "" {
		return nil
	}
	return NewEstimator(ProcessTime)
}

// onLine returns the fields of u by their units on that line, and a factor that
// keeps package testing from rounding its digits away.
func (u *Usage) onLine() (fields map[string]*float64, factor float64) {
	return map[string]*float64{
		"tpb-cpu-time":   &u.CPU,
		"tpb-cpu-lost":   &u.Lost,
		"tpb-clock-low":  &u.Clock.Low,
		"tpb-clock-mean": &u.Clock.Mean,
		"tpb-clock-high": &u.Clock.High,
	}, 1e6
}

// Put adds u to the metrics of a line.
func (u Usage) Put(metrics map[string]float64) {
	fields, factor := u.onLine()
	for unit, field := range fields {
		metrics[unit] = *field * factor
	}
}

// Take sets a part of u from a metric, and reports whether that is one which Put added.
func (u *Usage) Take(unit string, value float64) bool {
	fields, factor := u.onLine()
	field := fields[unit]
	if field != nil {
		*field = value / factor
	}
	return field != nil
}
