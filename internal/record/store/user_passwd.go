//go:build !darwin && !windows

package store

import (
	"os"
	"strconv"
	"strings"
)

// userName returns the name of the effective user's account, or "". Package
// os/user would link the C library into every test binary here.
func userName() string {
	passwd, _ := os.ReadFile("/etc/passwd") // without the file, nobody matches
	uid := strconv.Itoa(os.Geteuid())
	for line := range strings.Lines(string(passwd)) {
		if fields := strings.Split(line, ":"); len(fields) > 3 && fields[2] == uid {
			return fields[0]
		}
	}
	return ""
}
