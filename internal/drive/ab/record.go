package ab

import (
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// startRecording names the runs of both sides, and opens the recorder.
func (s *session) startRecording() {
	pair := origin.NewRunKey()
	for _, side := range []result.Side{result.Old, result.New} {
		run := s.versions[side].tree.Run
		run.Key = origin.NewRunKey()
		run.Label = s.Label + "-" + side.String()
		run.Pair = pair
		run.Side = side
		run.Start = s.started
		s.runs = append(s.runs, run)
	}
	s.recorder = new(store.Recorder)
	if s.Workspace != "" {
		s.recorder = store.NewRecorder(s.Workspace, s.runs)
	}
}

// noteUnrecorded notes a failure to record.
func noteUnrecorded(all *result.Diagnostics, err error) {
	if err != nil {
		all.Add(result.Note, "The results were not recorded: "+err.Error()+". Choose another folder with -db, or -db off.")
	}
}
