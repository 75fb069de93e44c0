// Package process confines processes: to some processors, and to the life of the
// command that started them.
package process

import (
	"os/exec"
	"time"
)

// Confine gives a command from exec.CommandContext a process group of its own,
// all of which is killed when the context ends, or by its Cancel. On Linux, the
// command also dies with the thread that started it.
func Confine(cmd *exec.Cmd) {
	// Windows has no such groups, and a command for its shell keeps its line in these attributes.
	if group := ownGroup(); group != nil {
		cmd.SysProcAttr = group
	}
	cmd.Cancel = func() error { return killGroup(cmd.Process) }
	cmd.WaitDelay = time.Second // for a descendant that keeps the output open
}
