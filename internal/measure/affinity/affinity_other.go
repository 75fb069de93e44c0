//go:build !linux

package affinity

import "errors"

// Allowed returns nil, since the processors that a thread may run on are not known.
func Allowed() []int { return nil }

// Pin fails.
func Pin([]int) (release func(), err error) { return nil, errors.New("pinning needs Linux") }

// Confine fails.
func Confine(int, []int) error { return errors.ErrUnsupported }
