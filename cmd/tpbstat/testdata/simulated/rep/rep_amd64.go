// Package rep has a string instruction of amd64.
package rep

// Copy copies n bytes by one REP MOVSB.
func Copy(to, from *byte, n int)
