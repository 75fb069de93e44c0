//go:build !linux

package process

import "errors"

// AllowedCPUs returns nil, since the processors that a thread may run on are not known.
func AllowedCPUs() []int { return nil }

// Pin fails.
func Pin([]int) (release func(), err error) { return nil, errors.New("pinning needs Linux") }

// PinOther fails.
func PinOther(int, []int) error { return errors.ErrUnsupported }
