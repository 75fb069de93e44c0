package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// untilSignal returns a context that ends when the user or a CI service asks for that, or at
// some more signals. Benchmarks have their own process groups, so the terminal's signals miss
// them. Until stop is called, a closed pipe is an error of writing, and does not end the process.
func untilSignal(parent context.Context, more ...os.Signal) (ctx context.Context, stop func()) {
	signals := append([]os.Signal{os.Interrupt, syscall.SIGTERM}, more...)
	if !underNohup {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, cancel := signal.NotifyContext(parent, signals...)
	pipes := make(chan os.Signal, 1)
	signal.Notify(pipes, syscall.SIGPIPE)
	return ctx, func() {
		signal.Stop(pipes)
		cancel()
	}
}

var underNohup = signal.Ignored(syscall.SIGHUP)
