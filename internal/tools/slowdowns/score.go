package main

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// A change is a ratio of times, with its interval. The zero change was not measured.
type change struct {
	ratio, low, high float64
}

func (c change) found() bool { return c.ratio > 0 && (c.low > 1 || c.high < 1) }

func (c change) String() string {
	percent := func(ratio float64) string { return fmt.Sprintf("%+.0f%%", 100*(ratio-1)) }
	switch {
	case c.ratio == 0:
		return ""
	case c.high == 0 || math.IsInf(c.high, 0):
		return percent(c.ratio)
	}
	return fmt.Sprintf("%s [%s, %s]", percent(c.ratio), percent(c.low), percent(c.high))
}

// An outcome is both answers about one plant. pr is nil if it was not asked.
type outcome struct {
	plant  plant
	goTest change
	pr     *answer
}

// mustFail is the ratio, by go test, above which pr must never pass.
const mustFail = 1.15

func (o outcome) isLarge() bool { return o.goTest.ratio > mustFail }

func (o outcome) isMissed() bool { return o.isLarge() && o.pr.status == 0 }

func (o outcome) bothFound() bool { return o.goTest.found() && o.pr.time.found() }

// disagrees reports whether both found a change, and pr's lies outside go test's interval.
func (o outcome) disagrees() bool {
	return o.bothFound() && (o.pr.time.ratio < o.goTest.low || o.pr.time.ratio > o.goTest.high)
}

// isApart reports whether not even the intervals meet.
func (o outcome) isApart() bool {
	return o.pr.time.high < o.goTest.low || o.pr.time.low > o.goTest.high
}

const heading = "| Plant | Kind | `go test` | `pr` | Its change | Seconds | Remark |\n|---|---|--:|---|--:|--:|---|"

func (o outcome) String() string {
	line := fmt.Sprintf("| %s | %s | %v |", o.plant.name(), o.plant.kind.name, o.goTest)
	if o.pr == nil {
		return line
	}
	var remarks []string
	if o.isMissed() {
		remarks = append(remarks, "PASSED.")
	}
	if o.disagrees() {
		remarks = append(remarks, "The sizes differ.")
	}
	for i, c := range o.pr.causes {
		if !o.plant.isIndirect() && !c.isPlanted(o.plant) {
			remarks = append(remarks, fmt.Sprintf("Cause %d is not the planted one: %s.", i+1, c.Text))
		}
	}
	if o.pr.status == 1 && o.pr.causes == nil {
		remarks = append(remarks, "No cause.")
	}
	return fmt.Sprintf("%s %s | %v | %.1f | %s |",
		line, o.pr.verdict, o.pr.time, o.pr.took.Seconds(), strings.Join(append(remarks, o.pr.reasons...), " "))
}

func summary(outcomes []outcome) string {
	var large, missed, failed, found, differ, unexplained, apart, caught, explained, indirect, indirectCaught int
	var took time.Duration
	count := func(n *int, holds bool) {
		if holds {
			*n++
		}
	}
	for _, o := range outcomes {
		isUnexplained := o.disagrees() && len(o.pr.reasons) == 0
		count(&large, o.isLarge())
		count(&missed, o.isMissed())
		count(&failed, o.pr.status != 0 && o.pr.status != 1)
		count(&found, o.bothFound())
		count(&differ, o.disagrees())
		count(&unexplained, isUnexplained)
		count(&apart, isUnexplained && o.isApart())
		count(&caught, !o.plant.isIndirect() && o.pr.status == 1)
		count(&indirect, o.plant.isIndirect())
		count(&indirectCaught, o.plant.isIndirect() && o.pr.status == 1)
		count(&explained, o.pr.causes != nil && o.pr.causes[0].isPlanted(o.plant))
		took += o.pr.took
	}
	return fmt.Sprintf(
		"Of %d plants, go test puts %d above %.0f%%, and pr passed %d of those. It gave %d no verdict.\n",
		len(outcomes), large, 100*(mustFail-1), missed, failed) +
		fmt.Sprintf("Both found a change in %d. For %d, pr's size lies outside go test's interval.\n", found, differ) +
		fmt.Sprintf("No note explains %d of those, "+
			"and for %d of them the two intervals do not meet.\n", unexplained, apart) +
		fmt.Sprintf("pr failed %d of the %d that execute no changed line.\n", indirectCaught, indirect) +
		fmt.Sprintf("It failed %d others, and for %d its first cause is the planted one.\n", caught, explained) +
		fmt.Sprintf("pr took %.1f s on average.\n", took.Seconds()/float64(len(outcomes)))
}
