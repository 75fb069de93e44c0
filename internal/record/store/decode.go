package store

import (
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// descriptionOf returns the description of t, or nil if a C kernel wrote t.
func descriptionOf(t *rafdb.Task) (*description, error) {
	h := ourHeader(t.Outputs, descriptionLocal)
	if h == nil {
		return nil, nil
	}
	data, err := h.Text()
	if err != nil {
		return nil, err
	}
	desc := new(description)
	if err := unmarshal(data, desc, &desc.Version); err != nil {
		return nil, err
	}
	return desc, nil
}

// decode returns the result that a described task holds.
func decode(t *rafdb.Task, desc *description) (*result.Result, error) {
	values, err := endToEnd(t.Outputs, valueTag)
	if err != nil {
		return nil, err
	}
	samples, err := endToEnd(t.Outputs, sampleTag)
	if err != nil {
		return nil, err
	}
	if len(values) != len(desc.Metrics) {
		return nil, fmt.Errorf("it has %d values for %d metrics", len(values), len(desc.Metrics))
	}
	r := desc.result()
	r.Detail.Outputs = ownOutputs(t.Outputs)
	for i, m := range desc.Metrics {
		if m.From < 0 || m.Kept < 0 || m.Kept > len(samples)-m.From {
			return nil, fmt.Errorf("the samples of %q lie outside the %d that it has", m.Unit, len(samples))
		}
		r.Metrics[i].Value = values[i]
		if m.Kept > 0 {
			r.Metrics[i].Samples = slices.Clip(samples[m.From : m.From+m.Kept])
		}
	}
	return r, nil
}

// endToEnd joins the data of the headers with the given tag.
func endToEnd(headers []rafdb.Header, tag string) (all []float64, err error) {
	for i := range headers {
		if !headers[i].HasTag(tag) {
			continue
		}
		values, err := rafdb.Values[float64](&headers[i])
		if err != nil {
			return nil, err
		}
		all = append(all, values...)
	}
	return all, nil
}
