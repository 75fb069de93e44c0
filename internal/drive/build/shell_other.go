//go:build !windows

package build

import (
	"context"
	"os/exec"
)

// shellCommand returns the command that runs a line of the user's, with all output on standard error.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	return exec.CommandContext(ctx, "sh", "-c", "exec 1>&2\n"+line)
}
