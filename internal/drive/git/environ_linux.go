package git

import (
	"bytes"
	"os"
	"strconv"
)

// eraseFirstValue overwrites a variable's value in the environment that this process began with,
// which /proc goes on showing to its children. Where /proc forbids that, the value stays.
func eraseFirstValue(name string) {
	// In proc_pid_stat(5), env_start is field 50, and the first after the command's name is field 3.
	const envStart = 50 - 3
	stat, _ := os.ReadFile("/proc/self/stat")
	environ, _ := os.ReadFile("/proc/self/environ")
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	if len(fields) <= envStart {
		return
	}
	address, err := strconv.ParseInt(string(fields[envStart]), 10, 64)
	if err != nil {
		return
	}
	memory, err := os.OpenFile("/proc/self/mem", os.O_WRONLY, 0)
	if err != nil {
		return
	}
	defer memory.Close() //nolint:errcheck // nothing is buffered
	for entry := range bytes.SplitSeq(environ, []byte{0}) {
		if value, ok := bytes.CutPrefix(entry, []byte(name+"=")); ok {
			_, _ = memory.WriteAt(make([]byte, len(value)), address+int64(len(name)+1))
		}
		address += int64(len(entry) + 1)
	}
}
