package main

import (
	"io"
	"math/rand/v2"
	"os"
	"time"
)

// compete behaves as another job on the machine: it sweeps through memory for up
// to half a second, rests for up to as long, and ends when its parent does.
func compete() {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // returns when the parent is gone
		os.Exit(0)
	}()
	const longest = 500 * time.Millisecond
	memory := make([]byte, 32<<20)
	for {
		for end := time.Now().Add(rand.N(longest)); time.Now().Before(end); {
			for i := 0; i < len(memory); i += 64 {
				memory[i]++
			}
		}
		time.Sleep(rand.N(longest))
	}
}
