//go:build !linux

package memory

import "errors"

func adviseHuge(_, _ []byte) {}

func collapse([]byte) {}

func installed() uint64 { return anyMachine }

func zeroPages() ([]span, error) { return nil, errors.ErrUnsupported }
