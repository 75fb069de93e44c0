package ab

import (
	"context"

	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Listing is what Run would measure.
type Listing struct {
	result.Findings
	// Benchmarks are in the order in which they would get their first look.
	Benchmarks []Listed
	Uncovered  []result.Uncovered
}

// A Listed is one benchmark. Why is the rest of a sentence that begins with its name.
type Listed struct {
	Package, Name, Why string
}

// List does all that Run does before it times anything, with no budget.
func List(ctx context.Context, o Options) (Listing, error) {
	scratch, err := o.begin()
	if err != nil {
		return Listing{}, err
	}
	defer o.end(scratch)

	versions, changed, err := o.findChange(ctx, scratch.Dir)
	if err != nil {
		return Listing{}, err
	}
	queue, err := roster.NewQueue(versions, changed, o.rosterRequest(scratch.Dir))
	if err != nil {
		return Listing{}, err
	}
	l := Listing{Findings: changed.Findings}
	for queue.Pending() > 0 && ctx.Err() == nil {
		r := queue.Next(ctx)
		l.Merge(r.Findings)
		for _, e := range r.Entries {
			l.Benchmarks = append(l.Benchmarks, Listed{e.Variant.Subject.Name, result.ShortName(e.Name), why(e)})
			e.Variant.Release()
		}
		for _, lone := range r.Lone {
			only := "runs only in " + o.Labels[lone.Side]
			l.Benchmarks = append(l.Benchmarks, Listed{lone.Variant.Subject.Name, result.ShortName(lone.Name), only})
			lone.Variant.Release()
		}
	}
	l.Merge(queue.Close())
	l.Uncovered = queue.Uncovered()
	return l, ctx.Err()
}

func why(e *roster.Entry) string {
	const mostNamed = 3
	switch {
	case e.Why != "":
		return e.Why
	case e.Suspects != nil:
		return "can reach " + text.Some(e.Suspects, mostNamed)
	case e.Variant.Subject.Affects(testbin.Function(e.Name)):
		return "has changed itself, or in its test data"
	}
	return "reaches no change, and is measured because all are"
}
