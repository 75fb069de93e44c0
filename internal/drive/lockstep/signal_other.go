//go:build !unix

package lockstep

import "os"

func resume(int) {}

func awaitWaking(_ int, _, _ *os.File) {}

func awaitStop(int) (ended bool, how exit) { return true, exit{} }
