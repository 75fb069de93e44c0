package main

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/text"
)

// A log gets its first line of progress after logDelay, and then one every logPeriod.
const (
	logDelay  = 3 * time.Second
	logPeriod = 10 * time.Second
)

// progress returns a function that says what is going on: on a terminal in a line
// that it keeps rewriting, and in a log now and then. stop ends that.
func (c console) progress() (tell func(string), stop func()) {
	if isTerminal(c.stderr) {
		// With wrapping off, a long line cannot leave a trail.
		tell = func(line string) { fmt.Fprintf(c.stderr, "\r\x1b[K\x1b[?7l%s\x1b[?7h", text.Plain(line)) }
		return tell, func() { tell("") }
	}
	lines := make(chan string)
	start := time.Now()
	var printer sync.WaitGroup
	printer.Go(func() {
		timer := time.NewTimer(logDelay)
		defer timer.Stop()
		var latest string
		for open := true; open; {
			select {
			case latest, open = <-lines:
			case <-timer.C:
				c.warn(fmt.Sprintf("[%v] %s", time.Since(start).Round(time.Second), latest))
				timer.Reset(logPeriod)
			}
		}
	})
	return func(line string) { lines <- line }, func() {
		close(lines)
		printer.Wait()
	}
}

// warnLines is like warn, for a message of several lines.
func (c console) warnLines(message string) {
	for line := range strings.SplitSeq(message, "\n") {
		c.warn(strings.ReplaceAll(line, "\t", "    "))
	}
}
