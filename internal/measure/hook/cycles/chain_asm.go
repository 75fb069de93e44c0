//go:build amd64 || arm64

package cycles

const haveChain = true

// addChain adds step to a sum addsPerTurn times in each of one or more turns. Each
// addition needs the one before, so each takes one cycle, and the loop's own work
// runs beside them. The step is in a register, because newer cores add constants
// while they rename, in no time.
func addChain(turns, step uint64) uint64
