package gate

import (
	"github.com/tpbench/tpbench/internal/judge/compare"
)

// OtherMachine returns a warning if the two sides did not run on the same kind
// of machine, or "".
func OtherMachine(r *compare.Report) string {
	if d, found := r.MachineKey(); found {
		return "The runs differ in " + d.Key + ", so a change in time may be the machine's: measure both sides on one machine, as `tpbstat ab` does."
	}
	return ""
}

// OneRun returns a warning if some row's baseline is a single process, or "".
func OneRun(r *compare.Report) string {
	for _, row := range r.Rows() {
		if row.Last() != nil && len(row.Cells[0].Runs) == 1 {
			return "The baseline has only one run, and samples from one process understate the noise: give several runs of it, or use `tpbstat ab`."
		}
	}
	return ""
}
