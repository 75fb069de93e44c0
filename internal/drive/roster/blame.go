package roster

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/result"
)

// A Blame puts failures into words.
type Blame struct {
	Labels [2]string
	// Review says that a failure which the new side did not bring is only a warning, so
	// that it does not stand in the way of its repair.
	Review bool
}

// Explain names the side of a lockstep.Fault.
func (b Blame) Explain(err error) string {
	if fault, ok := errors.AsType[lockstep.Fault](err); ok {
		return fmt.Sprintf("in %s it %v", b.Labels[fault.Side], fault.Err)
	}
	return err.Error()
}

// Lose accounts for a benchmark that gave no result.
func (b Blame) Lose(f *result.Findings, pkg, benchmark string, err error) {
	f.Count(pkg, benchmark, result.LeftOut, "was not compared: "+b.Explain(err))
	fault, known := errors.AsType[lockstep.Fault](err)
	inherited := known && fault.Side == result.Old || errors.Is(err, lockstep.ErrNoLoop)
	name := strings.TrimPrefix(pkg+"."+benchmark, ".")
	b.complain(f, inherited, err, name+" was not compared: "+b.Explain(err))
}

// complain reports a failure in some words.
func (b Blame) complain(f *result.Findings, inherited bool, err error, message string) {
	f.Incomplete = true
	if machine, ok := errors.AsType[*build.MachineError](build.Diagnose(err)); ok {
		if !strings.Contains(message, machine.Remedy) {
			message = (&build.MachineError{Err: errors.New(message), Cause: machine.Cause, Remedy: machine.Remedy}).Error()
		}
		inherited = false
	}
	if !b.Review || !inherited {
		f.Diagnostics.Add(result.Error, message)
		return
	}
	heading, rest, _ := strings.Cut(message, "\n")
	if rest != "" {
		heading, _, _ = strings.Cut(heading, ": ")
		heading += ": " + build.FirstComplaint(errors.New(rest))
	}
	f.Diagnostics.Add(result.Warning, "Warning: "+heading+".")
}
