package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/measure/known"
	"github.com/tpbench/tpbench/internal/measure/selfcheck"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

// examineCounts says whether the counters get a known loop right, and what they cost.
func examineCounts(w io.Writer, m *pmu.Machine, spin func(turns int)) {
	fmt.Fprintln(w, "\nSelf-check")
	if !known.Exact {
		fmt.Fprintln(w, "  not run: it needs amd64 or arm64")
		return
	}
	findings := selfcheck.Counts(m, spin)
	if !slices.ContainsFunc(findings, func(f selfcheck.Finding) bool { return f.Unchecked == "" }) {
		fmt.Fprintln(w, "  not run: neither instructions nor branches can be counted")
		return
	}
	verdict := "The counts that could be checked are right."
	for _, f := range findings {
		answer := fmt.Sprintf("right: %.4f for each turn of a loop that has %g", f.Got, f.Want)
		if f.Unchecked != "" {
			answer = "not checked: " + text.Plain(f.Unchecked)
		} else if !f.Right() {
			answer = "WRONG" + strings.TrimPrefix(answer, "right")
			verdict = "This machine miscounts. Do not trust its hardware events; use -tpb.counters=simulated, " +
				"or another machine."
		}
		fmt.Fprintf(w, "  %s in %s\t%s\n", f.Event, f.Way, answer)
	}
	fmt.Fprintf(w, "  %s\n", verdict)
	if plain, counted, err := selfcheck.SwitchCost(m, "{cycles,instructions}"); err != nil {
		fmt.Fprintf(w, "  What counting adds to a context switch is not known: %s\n", text.Plain(err.Error()))
	} else {
		fmt.Fprintf(w, "  Counting adds about %v to a context switch, which takes %v without it.\n",
			max(counted-plain, 0).Round(100*time.Nanosecond), plain.Round(100*time.Nanosecond))
	}
}
