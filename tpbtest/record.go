package tpbtest

import (
	"os"
	"runtime"
	"sync"

	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// workspace is where this process records its results.
var workspace struct {
	sync.Mutex
	opened bool
	writer *store.Writer // nil if there is none
	warned bool
}

// record stores the result, or hands it to `tpbstat ab`. A failure to store it
// costs a warning, never the benchmark.
func (m *measurement) record(metrics []result.Metric, detail result.Detail) {
	detail.Params, detail.Kernel = m.point, m.sweep.kernel()
	detail.Caches = origin.Caches()
	rank := origin.MPIRank()
	detail.GoVersion, detail.Rank, detail.Ranks, detail.Job = runtime.Version(), rank.Index, rank.Of, rank.Job
	r := result.Result{Name: m.line.name(), Config: origin.Config(m.line.pkg), Iters: m.ops, Metrics: metrics, Detail: &detail}
	if m.leader != nil {
		if err := m.send(r); err != nil {
			m.b.Errorf("giving tpbstat the result: %v", err)
		}
		return
	}
	workspace.Lock()
	defer workspace.Unlock()
	err := openWorkspace()
	if workspace.writer != nil {
		err = workspace.writer.Add(&r)
	}
	if err != nil && !workspace.warned {
		workspace.warned = true
		m.line.say("results are not being recorded: " + err.Error() + "; choose another folder with -tpb.db, or -tpb.db=off")
	}
}

func openWorkspace() error {
	if workspace.opened {
		return nil
	}
	workspace.opened = true
	dir, off, err := store.Dir(dbFlag.value())
	if err != nil || off {
		return err
	}
	// The go command runs a test binary in its package's folder.
	here, _ := os.Getwd()
	run := origin.Checkout(here)
	run.Key, run.Label = origin.RunKey(), labelFlag.value()
	workspace.writer = store.NewWriter(dir, run)
	return nil
}
