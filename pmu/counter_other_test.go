//go:build !linux

package pmu

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOpenNeedsLinux(t *testing.T) {
	_, err := Host().Open(Process(), parseGroup(t, Host(), "cycles"))
	assert.ErrorIs(t, err, ErrNotSupported)
	assert.ErrorContains(t, err, "cycles cannot be counted: counters need Linux")
}
