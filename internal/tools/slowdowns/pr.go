package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// An answer is what pr said of one plant.
type answer struct {
	status int
	// verdict is that of the time, and names the other metrics that failed.
	verdict string
	time    change
	took    time.Duration
	// reasons are the notes that speak of go test, or the error if there was no verdict.
	reasons []string
	// causes are those of the time, or else of the first other row that has any.
	causes []cause
}

func (l *lab) askPR(p plant, dir string) (*answer, error) {
	start := time.Now()
	out, err := command(dir,
		append([]string{l.tpbstat, "pr", "-format=json", "-bench=" + p.pattern()}, l.prFlags...)...)
	a := &answer{took: time.Since(start)}
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case exited && exit.ExitCode() != 1:
		a.status = exit.ExitCode()
		a.verdict = "error"
		lines := strings.Split(strings.TrimSpace(string(exit.Stderr)), "\n")
		a.reasons = lines[len(lines)-1:]
		return a, nil
	case exited:
		a.status = 1
	case err != nil:
		return nil, err
	}
	return a, a.read(out)
}

func (a *answer) read(output []byte) error {
	var report struct {
		Notes []string
		Rows  []struct {
			Unit, Verdict, Gate string
			Ratio, Low, High    float64
			Warnings            []string
			Causes              []cause
		}
	}
	if err := json.Unmarshal(output, &report); err != nil {
		return fmt.Errorf("the output of pr: %w", err)
	}
	a.verdict = "not measured"
	var failed []string
	for _, row := range report.Rows {
		report.Notes = result.AppendNew(report.Notes, row.Warnings...)
		if a.causes == nil {
			a.causes = row.Causes
		}
		switch {
		case row.Unit == "sec/op":
			a.time = change{row.Ratio, row.Low, row.High}
			a.verdict = cmp.Or(row.Gate, row.Verdict)
			if row.Verdict == "inconclusive" {
				a.verdict = row.Verdict
			}
		case row.Gate == "fail":
			failed = append(failed, row.Unit)
		}
	}
	if failed != nil {
		a.verdict += " (" + strings.Join(failed, ", ") + " failed)"
	}
	a.reasons = slices.DeleteFunc(report.Notes, func(note string) bool { return !strings.Contains(note, "go test") })
	return nil
}

// A cause is one that pr gives.
type cause struct {
	Kind           result.CauseKind
	Function, Text string
}

// isPlanted reports whether it has the kind of a plant, and lies in the planted code or at its call.
func (c cause) isPlanted(p plant) bool {
	return c.Kind == cmp.Or(p.kind.cause, result.FunctionCause) && strings.Contains(c.Function+c.Text, "planted")
}
