//go:build darwin || windows

package store

import "os/user"

// userName returns the name of the user's account, or "".
func userName() string {
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return ""
}
