package rafdb

import (
	"errors"
	"fmt"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrCorrupt means that a file does not follow the format.
	ErrCorrupt = errors.New("damaged file")
	// ErrTorn means that an index lacks its end, as after a crash. Its whole
	// rows are sound. An error that matches ErrTorn also matches ErrCorrupt.
	ErrTorn = errors.New("the index is cut short")
	// ErrInvalid means that the format cannot hold a value.
	ErrInvalid = errors.New("invalid value")
	// ErrType means that a header does not hold the type that was asked for.
	ErrType = errors.New("wrong type")
)

// failf returns an error of the given kind.
func failf(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))
}
