package store

import (
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
	"github.com/tpbench/tpbench/stat"
)

// decodeForeign returns the result in a task of a C kernel. Each time or FOM
// output is a metric whose value is the mean, and a step is an operation. The mean of a
// rate is harmonic: all the work over all the time, as for a Go benchmark.
func decodeForeign(t *rafdb.Task, kernel string) (*result.Result, error) {
	r := &result.Result{Name: word(kernel), Iters: 1, Detail: &result.Detail{Start: t.Time.Time()}}
	r.Detail.Params = convert(t.Inputs, foreignParam)
	for i := range t.Outputs {
		h := &t.Outputs[i]
		if !h.HasTag(valueTag) && !h.HasTag(timeTag) {
			continue
		}
		samples, err := h.Floats()
		switch {
		case err != nil:
			r.Detail.Warnings = append(r.Detail.Warnings, "an output is left out: "+err.Error())
			continue
		case len(samples) == 0:
			continue
		case h.HasTag(timeTag) && slices.Contains(samples, math.MinInt64):
			// The rates come from the same times, so nothing here is a measurement.
			return nil, errors.New(
				"its times come from TPBench's broken cycle timer; run it again with --timer clock_gettime")
		}
		m := foreignMetric(h, samples)
		for n, base := 2, m.Unit; r.Metric(m.Unit) != nil; n++ {
			m.Unit = strconv.Itoa(n) + "-" + base
		}
		r.Metrics = append(r.Metrics, m)
		r.Iters = max(r.Iters, m.Taken)
	}
	if len(r.Metrics) == 0 {
		return nil, errors.New("it has no readable output that is tagged FOM or TIME")
	}
	return r, nil
}

func foreignMetric(h *rafdb.Header, samples []float64) result.Metric {
	m := result.Metric{Unit: foreignUnit(h)}
	m.Value = stat.Mean(samples)
	if isArray(h.Unit) || len(samples) > 1 {
		m.Samples = samples
		m.Taken = int64(len(samples))
	}
	switch {
	case h.HasTag(timeTag):
		m.Better = result.Lower
	case h.HasTag(bandwidthTag), h.HasTag(rateTag):
		m.Better = result.Higher
		if len(samples) > 1 && slices.Min(samples) > 0 {
			m.Value = 1 / stat.Mean(convert(samples, func(rate float64) float64 { return 1 / rate }))
		}
	}
	return m
}

// foreignUnit names a metric as benchmark text would: "ns/op" and "MB/s" for the
// usual outputs, and otherwise as in "Copy-MB/s". Both layouts give one name.
func foreignUnit(h *rafdb.Header) string {
	symbol := unitSymbol(h.Unit)
	local := strings.TrimSuffix(strings.TrimSuffix(h.LocalName(), " "+symbol), " bandwidth")
	if symbol == "" {
		return word(local)
	}
	if h.HasTag(sampleTag) && h.HasTag(timeTag) && isArray(h.Unit) {
		symbol += "/op"
	}
	if local == "Step" || local == "Walltime" || local == "Phystime" {
		return symbol
	}
	return word(local) + "-" + symbol
}

// Loops returns a result of TPBench that times several loops, as its stream does, as a
// result for each loop. That is how Go's sub-benchmarks have them. Any other result is
// returned alone.
func Loops(r *result.Result) []*result.Result {
	kernel, params, swept := strings.Cut(r.Name, "/")
	var loops []*result.Result
	for _, timed := range r.Metrics {
		name, ok := strings.CutSuffix(timed.Unit, "-"+result.UnitTime)
		if !ok || r.Metric(result.UnitTime) != nil {
			continue
		}
		loop := *r
		loop.Name = kernel + "/" + name
		loop.Metrics = nil
		if swept {
			loop.Name += "/" + params
		}
		for _, m := range r.Metrics {
			if rest, ok := strings.CutPrefix(m.Unit, name); ok && strings.IndexAny(rest, "-_") == 0 {
				m.Unit = rest[1:]
				loop.Metrics = append(loop.Metrics, m)
			}
		}
		loops = append(loops, &loop)
	}
	if loops == nil {
		return []*result.Result{r}
	}
	return loops
}

// word makes s one field of a benchmark line, as package testing does.
func word(s string) string {
	if fields := strings.Fields(s); len(fields) > 0 {
		return strings.Join(fields, "_")
	}
	return "unnamed"
}

// foreignParam returns the value of an input without loss. What is neither a
// number nor text comes as hex.
func foreignParam(h rafdb.Header) result.Param {
	p := result.Param{Name: h.LocalName(), Text: hex.EncodeToString(h.Data)}
	if s, err := h.Text(); err == nil {
		p.Text = s
	} else if v, ok := only(rafdb.Values[int64](&h)); ok {
		p.Kind = result.Int
		p.Text = strconv.FormatInt(v, 10)
	} else if v, ok := only(rafdb.Values[uint64](&h)); ok {
		p.Kind = result.Uint
		p.Text = strconv.FormatUint(v, 10)
	} else if v, ok := only(h.Floats()); ok {
		p.Kind, p.Text = narrowNumber(h.Type, v)
	}
	return p
}

// narrowNumber spells a value of a type that float64 holds exactly.
func narrowNumber(t rafdb.Type, v float64) (result.Kind, string) {
	switch t {
	case rafdb.Float64, rafdb.Float32:
		return result.Float, strconv.FormatFloat(v, 'g', -1, 8*t.Size())
	case rafdb.Uint8, rafdb.Uint16, rafdb.Uint32, rafdb.UnsignedChar, rafdb.UnsignedShort, rafdb.Unsigned:
		return result.Uint, strconv.FormatUint(uint64(v), 10)
	}
	return result.Int, strconv.FormatInt(int64(v), 10)
}

// only returns the value of a header that holds exactly one.
func only[T any](values []T, err error) (v T, ok bool) {
	if err != nil || len(values) != 1 {
		return v, false
	}
	return values[0], true
}

// nameByParams adds "/param=value" to each name for the parameters that vary
// among the results of its kernel, since nothing else marks a sweep.
func nameByParams(results []*result.Result) {
	type key struct{ kernel, param string }
	first, varies := map[key]string{}, map[key]bool{}
	for _, r := range results {
		for _, p := range r.Detail.Params {
			k := key{r.Name, p.Name}
			if text, ok := first[k]; !ok {
				first[k] = p.Text
			} else if text != p.Text {
				varies[k] = true
			}
		}
	}
	for _, r := range results {
		kernel := r.Name
		for _, p := range r.Detail.Params {
			if varies[key{kernel, p.Name}] {
				r.Name += "/" + word(p.Name+"="+p.Text)
			}
		}
	}
}
