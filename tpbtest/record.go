package tpbtest

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"testing"
	"time"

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
	// root is the B above all benchmarks, whose end is awaited, and broken says that one
	// of them did not come back.
	root   *testing.B
	broken bool
}

// records reports whether the measurement is this process's to record.
func (m *measurement) records() bool {
	return m.line.printed() && m.leader == nil && m.simulation == nil
}

// watch opens the run before anything can die, and has it marked as whole once the last
// benchmark of the process has ended well.
func (m *measurement) watch() {
	root := rootOf(m.b)
	if !m.records() || root == nil {
		return
	}
	m.line.write(func(w *store.Writer) error {
		if workspace.root == root {
			return nil
		}
		workspace.root = root
		root.Cleanup(func() {
			line{b: root, first: true}.write(func(w *store.Writer) error {
				if root.Failed() || workspace.broken || !benchmarksHaveEnded() {
					return nil
				}
				return w.End()
			})
		})
		return w.Begin(time.Now(), origin.MPIRank().Job)
	})
}

// abandon keeps the run from being marked as whole.
func abandon() {
	workspace.Lock()
	defer workspace.Unlock()
	workspace.broken = true
}

// record stores the result, or hands it to `tpbstat ab`.
func (m *measurement) record(metrics []result.Metric, detail result.Detail) {
	detail.Params = m.point
	detail.Kernel = m.sweep.kernel()
	detail.Caches = origin.Caches()
	detail.Build = ownBuild()
	rank := origin.MPIRank()
	detail.GoVersion = runtime.Version()
	detail.Rank = rank.Index
	detail.Ranks = rank.Of
	detail.Job = rank.Job
	r := result.Result{
		Name:    m.line.name(),
		Config:  origin.Config(m.line.pkg),
		Iters:   m.total.Ops,
		Metrics: metrics,
		Detail:  &detail,
	}
	if m.leader == nil {
		m.line.write(func(w *store.Writer) error { return w.Add(&r) })
	} else if err := m.send(r); err != nil {
		m.b.Errorf("giving tpbstat the result: %v", err)
	}
}

// ownBuild returns how this program was built.
func ownBuild() result.Build {
	b := result.Ordinary
	if info, ok := debug.ReadBuildInfo(); ok {
		b = result.BuildOf(info.Settings)
	}
	if testing.CoverMode() != "" {
		b = b.With(result.Covered)
	}
	return b
}

// write changes the workspace, if there is one. A failure costs a warning, never the
// benchmark.
func (l line) write(change func(*store.Writer) error) {
	workspace.Lock()
	defer workspace.Unlock()
	err := openWorkspace()
	if workspace.writer != nil {
		err = change(workspace.writer)
	}
	if err != nil && !workspace.warned {
		workspace.warned = true
		l.say("results are not being recorded: " + err.Error() + "; choose another folder with -tpb.db, or -tpb.db=off")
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
	run.Key = origin.RunKey()
	run.Label = labelFlag.value()
	workspace.writer = store.NewWriter(dir, run)
	return nil
}
