//go:build !unix

package lockstep

func resume(int) {}

func awaitStop(int) (ended bool, how exit) { return true, exit{} }
