//go:build unix

package lockstep

import (
	"io"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The child stops itself twice, which to the leader is as if the first SIGCONT were lost.
func TestALostResumeIsSentAgain(t *testing.T) {
	unread, orders, err := os.Pipe()
	require.NoError(t, err)
	replies, theirReplies, err := os.Pipe()
	require.NoError(t, err)
	child := exec.CommandContext(t.Context(), "sh", "-c", `kill -STOP $$; kill -STOP $$; read order; echo "$order"`)
	child.Stdin = unread
	child.Stdout = theirReplies
	require.NoError(t, child.Start())
	require.NoError(t, theirReplies.Close())
	pid := child.Process.Pid
	ended, _ := awaitStop(pid)
	require.False(t, ended)
	_, err = orders.WriteString("go on\n")
	require.NoError(t, err)
	resume(pid)
	ended, _ = awaitStop(pid)
	require.False(t, ended)

	awaitWaking(pid, unread, replies)

	require.False(t, readable(unread, 0), "the order has been read")
	reply, err := io.ReadAll(replies)
	require.NoError(t, err)
	assert.Equal(t, "go on\n", string(reply))
	assert.NoError(t, child.Wait())
}
