package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/rank"
	"github.com/tpbench/tpbench/internal/drive/suite"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// watch measures the working tree after each save, until a signal ends it.
func (f *abFlags) watch(ctx context.Context, c console) error {
	base := f.Versions[result.Old]
	switch {
	case base == "" || isFile(base) || f.Versions[result.New] != "" || slices.Concat(f.Env[:]...) != nil:
		return usageError("-watch sets the working tree against one revision; set variables in its own environment")
	case len(f.Packages) != 1 || len(f.CPUs) > 1:
		return usageError("-watch takes one package, and one value of -cpu")
	}
	ctx, stop := untilSignal(ctx)
	defer stop()
	screen := watchScreen{console: c, base: f.Labels[result.Old]}
	// Nobody waits for the last answer, which goes on narrowing for longer than a verdict would.
	const patience = 6
	err := rank.Watch{
		Suite:  suite.Request{Package: f.Packages[0], Selection: f.Selection, Flags: f.Flags, Build: f.Build, Layouts: f.Layouts},
		Method: rank.Method{Process: f.Process, Benchtime: f.Benchtime, Fresh: f.Fresh},
		Base:   base, Prepare: f.Prepare, Time: patience * f.Time, Confidence: f.tables.Confidence, Tell: screen.show,
	}.Run(ctx)
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// A watchScreen prints the answers on each edit. A terminal has them rewritten in place.
type watchScreen struct {
	console
	base string
	// shown is the last status, which took so many lines at that time.
	shown rank.Status
	lines int
	at    time.Time
}

func (s *watchScreen) show(status rank.Status) {
	const logPeriod = 2 * time.Second
	lines := s.words(status)
	again := status.Edit == s.shown.Edit
	if terminal := isTerminal(s.stdout); terminal && again {
		fmt.Fprintf(s.stdout, "\x1b[%dA\x1b[J", s.lines)
	} else if !terminal && again && s.shown.Answers != nil && !status.Final && time.Since(s.at) < logPeriod {
		return
	}
	s.lines = 0
	for _, line := range lines {
		for _, part := range render.Wrap(text.Inert(text.Plain(line)), s.width()-1) {
			fmt.Fprintln(s.stdout, part)
			s.lines++
		}
	}
	s.shown = status
	s.at = time.Now()
}

func (s *watchScreen) words(status rank.Status) (lines []string) {
	edit := fmt.Sprintf("Edit %d", status.Edit)
	switch {
	case status.Err != nil:
		return append(strings.Split(edit+": "+status.Err.Error(), "\n"), "Waiting for the next save.")
	case status.Answers == nil:
		return []string{edit + ": building."}
	}
	for _, a := range status.Answers {
		line := edit + ": " + a.Name + " is new"
		if a.Base != nil {
			line = fmt.Sprintf("%s: %s is %s against %s", edit, a.Name, render.Faster(*a.Base), s.base)
		}
		if a.Previous != nil {
			line += ", and " + render.Faster(*a.Previous) + " against the edit before"
		}
		lines = append(lines, line+".")
	}
	if status.Final {
		lines = append(lines, "Waiting for the next save.")
	}
	return lines
}
