package store

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// Sizes in a task record.
const (
	bareTask        = 324              // without headers
	headerCost      = 2408             // of one dimension, without data
	laterHeaderCost = headerCost + 256 // in the later layout
	floatSize       = 8
)

// The tags of the outputs that hold values and samples.
const (
	valueTag  = "FOM"
	sampleTag = "EVENT"
)

// timeUnit is the metric whose samples are TPBench's time steps.
const timeUnit = "ns/op"

// A plan says how a result shares the bytes of its task.
type plan struct {
	// How many parameters, values and series of samples get a header each. The
	// other values share one header and the other series another. The other
	// parameters are in the description alone.
	params, values, series int
	samples                int // in all series together
}

// encodeHeaders returns the inputs and outputs of a task of at most limit bytes.
func encodeHeaders(
	r *result.Result, params []result.Param, desc description, limit int,
) (inputs, outputs []rafdb.Header, err error) {
	series := seriesOf(r.Metrics)
	lengths := convert(series, func(i int) int { return len(r.Metrics[i].Samples) })

	// With every sample kept, the description is as long as it can get.
	total := place(desc.Metrics, series, lengths)
	longest, err := marshal(desc)
	if err != nil {
		return nil, nil, err
	}
	inputs = convert(params, inputHeader)
	room := limit - bareTask - headerCost - len(longest) - 1 - floatSize*len(r.Metrics)
	p, ok := makePlan(room, inputs, len(r.Metrics), len(series), total)
	if !ok {
		return nil, nil, fmt.Errorf("its %d metrics and its description of %d bytes do "+
			"not fit in a task of %d bytes; report fewer metrics or use shorter names",
			len(r.Metrics), len(longest), limit)
	}

	timeFirst := len(series) > 0 && r.Metrics[series[0]].Unit == timeUnit
	place(desc.Metrics, series, shareOut(p.samples, lengths, timeFirst))
	final, err := marshal(desc)
	if err != nil {
		return nil, nil, err
	}
	outputs = slices.Concat(valueHeaders(r.Metrics, p.values), sampleHeaders(r.Metrics, desc.Metrics, series, p.series))
	return inputs[:p.params], append(outputs, rafdb.NewTextHeader(descriptionName, string(final))), nil
}

// seriesOf returns the indexes of the metrics that have samples, time first.
func seriesOf(metrics []result.Metric) (series []int) {
	for i, m := range metrics {
		switch {
		case len(m.Samples) == 0:
		case m.Unit == timeUnit:
			series = slices.Insert(series, 0, i)
		default:
			series = append(series, i)
		}
	}
	return series
}

// place lays series of the given lengths end to end, and returns their total.
func place(infos []metricInfo, series, lengths []int) (total int) {
	for n, i := range series {
		infos[i].From = total
		infos[i].Kept = lengths[n]
		total += lengths[n]
	}
	return total
}

// makePlan divides room bytes. Samples can claim half before any header that is
// there only to be legible, and get whatever such headers leave.
func makePlan(room int, inputs []rafdb.Header, values, series, samples int) (p plan, ok bool) {
	room -= headerCost * (min(values, 1) + min(series, 1)) // the shared headers
	if room < 0 {
		return p, false
	}
	claimed := min(floatSize*samples, room/2)
	room -= claimed
	spend := func(cost int) bool {
		if cost > room {
			return false
		}
		room -= cost
		return true
	}
	// The last of a kind is free, as it takes over the shared header.
	grow := func(have *int, all int) {
		if *have < all-1 && spend(headerCost) {
			*have++
		}
		if *have == all-1 {
			*have++
		}
	}
	for before := (plan{params: -1}); p != before; {
		before = p
		grow(&p.series, series)
		grow(&p.values, values)
		grow(&p.values, values)
		if p.params < len(inputs) && spend(inputs[p.params].Size()) {
			p.params++
		}
	}
	p.samples = (room + claimed) / floatSize
	return p, true
}

// inputValue returns a parameter in its own type, or else as text.
func inputValue(p result.Param) rafdb.Header {
	name := headerName(p.Name)
	switch p.Kind {
	case result.Int:
		if v, err := strconv.ParseInt(p.Text, 10, 64); err == nil {
			return rafdb.NewHeader(name, v)
		}
	case result.Uint:
		if v, err := strconv.ParseUint(p.Text, 10, 64); err == nil {
			return rafdb.NewHeader(name, v)
		}
	case result.Float:
		if v, err := strconv.ParseFloat(p.Text, 64); err == nil {
			return rafdb.NewHeader(name, v)
		}
	case result.Bool:
		if v, err := strconv.ParseBool(p.Text); v {
			return rafdb.NewHeader(name, uint8(1))
		} else if err == nil {
			return rafdb.NewHeader(name, uint8(0))
		}
	}
	return rafdb.NewTextHeader(name, p.Text)
}

// headerName returns a name that follows TPBench's convention.
func headerName(local string, tags ...string) string {
	name := strings.ReplaceAll(local, ":", "_")
	if len(tags) > 0 {
		name = strings.Join(tags, ",") + "::" + name
	}
	return fit(name, rafdb.MaxName)
}

const sharedNote = "Several metrics, end to end. " + descriptionName + " lists them."

// valueHeaders returns a header for each of the first own values, and one for the rest.
func valueHeaders(metrics []result.Metric, own int) []rafdb.Header {
	headers := convert(metrics[:own], func(m result.Metric) rafdb.Header {
		return output(valueTag, m.Unit, m.Unit, single, m.Value)
	})
	if rest := convert(metrics[own:], func(m result.Metric) float64 { return m.Value }); rest != nil {
		headers = append(headers, sharedOutput(valueTag, "Other values", rest))
	}
	return headers
}

// sampleHeaders does for series of samples what valueHeaders does for values.
func sampleHeaders(metrics []result.Metric, infos []metricInfo, series []int, own int) (headers []rafdb.Header) {
	var rest []float64
	for n, i := range series {
		m := &metrics[i]
		switch kept := thin(m.Samples, infos[i].Kept); {
		case n >= own:
			rest = append(rest, kept...)
		case len(kept) == 0:
		case m.Unit == timeUnit:
			headers = append(headers, output(sampleTag, "Step", m.Unit, array, kept...))
		default:
			headers = append(headers, output(sampleTag, m.Unit, m.Unit, array, kept...))
		}
	}
	if len(rest) > 0 {
		headers = append(headers, sharedOutput(sampleTag, "Other samples", rest))
	}
	return headers
}

func sharedOutput(tag, local string, values []float64) rafdb.Header {
	h := output(tag, local, "", array, values...)
	h.Note = sharedNote
	return h
}

// output returns the header of values in the unit that is spelled so.
func output(tag, local, spelling string, shape shape, values ...float64) rafdb.Header {
	code, kindTag := unitCode(spelling, shape)
	tags := []string{tag}
	if kindTag != "" {
		tags = append(tags, kindTag)
	}
	h := rafdb.NewHeader(headerName(local, tags...), values...)
	h.Unit = code
	h.Note = fit(spelling, rafdb.MaxNote)
	return h
}
