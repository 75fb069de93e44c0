// Slowdowns sets `tpbstat pr` against plain `go test -bench`, on slowdowns that it plants
// in copies of packages of the standard library. It prints a line for each plant, and then
// how many pr passed, and how many sizes differ with no reason given. Run it on an idle machine:
//
//	go run -C internal/tools ./slowdowns -keep /tmp/slowdowns.json
//
// With the same -keep, a later run repeats pr alone. Arguments after -- are flags for pr, such as
// -everything, which must not change a verdict.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"syscall"
)

type options struct {
	tpbstat, keep string
	only          *regexp.Regexp
	pairs         int
	withoutPR     bool
	prFlags       []string
}

func main() {
	log.SetFlags(0)
	o := options{only: regexp.MustCompile("")}
	flag.StringVar(&o.tpbstat, "tpbstat", "", "try this `binary`, and not one built from this repository")
	flag.StringVar(&o.keep, "keep", "", "keep the results of go test in this `file`, and use those that it has")
	flag.Func("only", "try only the plants whose name, such as hex.Encode/work/20, matches this `pattern`",
		func(pattern string) (err error) {
			o.only, err = regexp.Compile(pattern)
			return err
		})
	flag.IntVar(&o.pairs, "pairs", 3, "run go test's binaries this many `times` each, in turns")
	flag.BoolVar(&o.withoutPR, "no-pr", false, "run go test alone")
	flag.Parse()
	o.prFlags = flag.Args()
	if o.pairs < 1 {
		log.Fatal("-pairs must be at least 1")
	}
	if err := run(o); err != nil {
		log.Fatal(err)
	}
}

func run(o options) error {
	kept, err := loadReferences(o.keep)
	if err != nil {
		return err
	}
	l, err := newLab(o)
	if err != nil {
		return err
	}
	defer os.RemoveAll(l.dir) //nolint:errcheck // it is in the system's temporary folder
	// A signal ends the run after the present plant at the latest, and frees the folder for the next.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	fmt.Println(heading)
	var outcomes []outcome
	for _, p := range slices.Concat(plants, indirectPlants) {
		if !o.only.MatchString(p.name()) {
			continue
		}
		out, err := l.try(p, kept)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.name(), err)
		}
		fmt.Println(out)
		outcomes = append(outcomes, out)
	}
	if outcomes == nil {
		return fmt.Errorf("no plant matches -only %s", o.only)
	}
	if !o.withoutPR {
		fmt.Print("\n", summary(outcomes))
	}
	return nil
}
