package build

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand returns the command that runs a line of the user's. Package exec would put
// backslashes before its quotes, which cmd does not understand. With /s, cmd strips the outer pair alone.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /s /c "` + line + `"`}
	return cmd
}
