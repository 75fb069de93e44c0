// Package series keeps a fair selection of any number of observations in a
// buffer of fixed size, without allocating.
package series

import "math/rand/v2"

// A Series holds every observation until its buffer is full. From then on it
// holds one, chosen at random, from each stretch of 2, then 4, then 8, and so
// on. That keeps time order, gives all parts of a run the same weight, and
// cannot fall into step with a periodic stall.
type Series struct {
	kept   []float32
	stride int64 // observations for each one kept
	pick   int64 // which of the current stretch is kept
	rng    rand.PCG

	// Taken, Min and Max cover all observations, kept or not.
	Taken    int64
	Min, Max float32
}

// New returns an empty series that stores into buf, whose length must be at
// least 2.
func New(buf []float32) Series {
	even := len(buf) &^ 1
	return Series{kept: buf[:0:even], stride: 1}
}

// Reset forgets all observations.
func (s *Series) Reset() { *s = New(s.kept[:cap(s.kept)]) }

// Add records an observation.
func (s *Series) Add(x float32) {
	if s.Taken == 0 {
		s.Min = x
		s.Max = x
	}
	s.Min = min(s.Min, x)
	s.Max = max(s.Max, x)
	place := s.Taken & (s.stride - 1)
	if place == 0 {
		if len(s.kept) == cap(s.kept) {
			s.halve()
		}
		s.pick = int64(s.rng.Uint64()>>1) & (s.stride - 1)
	}
	if place == s.pick {
		s.kept = append(s.kept, x)
	}
	s.Taken++
}

// halve keeps one of each pair.
func (s *Series) halve() {
	half := len(s.kept) / 2
	for i := range half {
		s.kept[i] = s.kept[2*i+int(s.rng.Uint64()&1)]
	}
	s.kept = s.kept[:half]
	s.stride *= 2
}

// Join returns the observations of all the series, one series after another,
// thinned so that each has the same weight. It uses the series up.
func Join(all ...*Series) []float64 {
	var stride int64
	for _, s := range all {
		stride = max(stride, s.stride)
	}
	var out []float64
	for _, s := range all {
		for s.stride < stride {
			s.halve()
		}
		for _, x := range s.kept {
			out = append(out, float64(x))
		}
	}
	return out
}
