package input

import (
	"io"

	"github.com/tpbench/tpbench/internal/record/benchtext"
	"github.com/tpbench/tpbench/internal/result"
)

// readText parses text on another goroutine, so that a large file is parsed
// and digested at the same time. sink is called on the caller's.
func readText(r io.Reader, name string, sink result.Sink) error {
	rl := &relay{out: make(chan []item, 2)}
	var err error
	go func() {
		defer close(rl.out)
		err = benchtext.Read(r, name, rl)
		rl.out <- rl.items
	}()
	for items := range rl.out {
		for _, it := range items {
			if it.result != nil {
				sink.Result(it.result)
			} else {
				it.other(sink)
			}
		}
	}
	return err
}

// A relay is a sink that passes on what it gets, in parcels.
type relay struct {
	items []item
	out   chan []item
}

type item struct {
	result *result.Result
	other  func(result.Sink)
}

func (r *relay) add(it item) {
	const parcel = 512
	if r.items = append(r.items, it); len(r.items) == parcel {
		r.out <- r.items
		r.items = make([]item, 0, parcel)
	}
}

func (r *relay) Result(res *result.Result) { r.add(item{result: res}) }

func (r *relay) Unit(u result.UnitInfo) { r.add(item{other: func(s result.Sink) { s.Unit(u) }}) }

func (r *relay) Problem(p result.Problem) { r.add(item{other: func(s result.Sink) { s.Problem(p) }}) }
