package input

import (
	"io"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
)

// readText parses text on another goroutine, so that a large file is parsed
// and digested at the same time. sink is called on the caller's.
func readText(r io.Reader, name string, sink result.Sink) error {
	const parcels = 3
	rl := &relay{parcel: new(parcel), full: make(chan *parcel, parcels), empty: make(chan *parcel, parcels)}
	for range parcels - 1 {
		rl.empty <- new(parcel)
	}
	var err error
	go func() {
		defer close(rl.full)
		err = benchtext.Read(r, name, rl)
		rl.full <- rl.parcel
	}()
	for p := range rl.full {
		for i := range p.items {
			if it := &p.items[i]; it.other == nil {
				sink.Result(&it.result)
			} else {
				it.other(sink)
			}
		}
		p.items = p.items[:0]
		p.metrics = p.metrics[:0]
		rl.empty <- p
	}
	return err
}

// A relay is a sink that passes on what it gets, in parcels that come back to be filled again.
type relay struct {
	*parcel
	full, empty chan *parcel
}

type parcel struct {
	items   []item
	metrics []result.Metric // of all its results
}

type item struct {
	result result.Result
	other  func(result.Sink)
}

func (r *relay) add(it item) {
	const size = 256
	if r.items = append(r.items, it); len(r.items) == size {
		r.full <- r.parcel
		r.parcel = <-r.empty
	}
}

func (r *relay) Result(res *result.Result) {
	it := item{result: *res}
	r.metrics = append(r.metrics, res.Metrics...)
	it.result.Metrics = r.metrics[len(r.metrics)-len(res.Metrics):]
	r.add(it)
}

func (r *relay) Unit(u result.UnitInfo) { r.add(item{other: func(s result.Sink) { s.Unit(u) }}) }

func (r *relay) Problem(p result.Problem) { r.add(item{other: func(s result.Sink) { s.Problem(p) }}) }
