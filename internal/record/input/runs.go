package input

import (
	"errors"
	"slices"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

func (r *Reader) resolve(ref string) (store.Run, error) {
	workspace, err := r.Workspace()
	if err != nil {
		return store.Run{}, err
	}
	return workspace.Resolve(ref)
}

func (r *Reader) readRun(ref string, sink result.Sink) error {
	run, err := r.resolve(ref)
	if err != nil {
		return err
	}
	all := ReadRun(r.workspace, run, "@"+ref)
	for _, earlier := range run.Earlier {
		if more := ReadRun(r.workspace, earlier, ""); more.Whole() {
			all.Results = append(all.Results, alike(all.Results, more.Results)...)
		}
	}
	for _, p := range all.Problems {
		sink.Problem(p)
	}
	for _, res := range all.Results {
		parts := []*result.Result{res}
		if r.byLoop && run.Foreign {
			parts = store.Loops(res)
		}
		for _, part := range parts {
			sink.Result(part)
		}
	}
	return nil
}

// alike returns the results of an earlier run that can stand beside newer ones, as
// those of further processes.
func alike(newer, earlier []*result.Result) []*result.Result {
	models := map[result.ID]*result.Result{}
	processes := 0
	for _, r := range slices.Backward(newer) {
		models[r.ID()] = r
		processes = max(processes, r.Process+1)
	}
	for _, r := range earlier {
		r.Process += processes
	}
	return slices.DeleteFunc(earlier, func(r *result.Result) bool {
		if model := models[r.ID()]; model != nil {
			return !r.Like(model)
		}
		return len(newer) > 0 && r.Machine("") != newer[0].Machine("")
	})
}

// ReadRun returns the contents of a recorded run. name is for messages.
func ReadRun(workspace *store.Reader, run store.Run, name string) (c result.Collector) {
	results, problems := workspace.Results(run)
	for _, err := range problems {
		c.Problem(result.Problem{Where: name, What: err.Error(), Crash: errors.Is(err, store.ErrIncomplete)})
	}
	for _, res := range results {
		if res.Detail.Status == result.OK {
			c.Result(res)
		} else {
			c.Problem(result.Problem{
				Where: name,
				What:  res.Name + " " + res.Detail.Status.String() + ", so it is left out",
				Crash: true,
			})
		}
	}
	return c
}
