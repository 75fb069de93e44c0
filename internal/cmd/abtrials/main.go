// Abtrials measures how often `tpbstat ab`, and `go test -count 10` with
// benchstat, get the answer right when the answer is known. Both get the same
// time for a benchmark. Run it from the module's root, on a quiet machine, with
// benchstat installed; it takes about half an hour, and prints a table:
//
//	go run ./internal/cmd/abtrials
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"time"
)

// An experiment is a change planted in some benchmarks.
type experiment struct {
	benchmarks []string
	percent    int
	budget     time.Duration
	// trials is how many to make on an idle machine, and on a loaded one.
	trials [2]int
}

var experiments = []experiment{
	{[]string{"Compute", "Memory", "Allocate"}, 0, 2 * time.Second, [2]int{10, 10}},
	{[]string{"Compute"}, 1, 5 * time.Second, [2]int{10, 5}},
	{[]string{"Memory"}, 5, 5 * time.Second, [2]int{5, 5}},
	{[]string{"Allocate"}, 5, 10 * time.Second, [2]int{10, 5}},
}

// An answer is what one method said of one benchmark.
type answer struct {
	changed, slower bool
	// low and high bound the ratio, if the method gives an interval.
	low, high float64
}

func main() {
	trials := flag.Int("trials", 0, "trials for each line of the table (default 5 or 10)")
	only := flag.String("only", "", "run only the experiments whose name, such as idle/Compute/1, matches this `pattern`")
	peer := flag.Bool("benchstat", true, "try -count 10 with benchstat too")
	hog := flag.Bool("hog", false, "be the competing load")
	flag.Parse()
	if *hog {
		compete()
	}
	if err := runAll(*trials, regexp.MustCompile(*only), *peer); err != nil {
		log.Fatal(err)
	}
}

func runAll(trials int, only *regexp.Regexp, peer bool) error {
	l, err := newLab()
	if err != nil {
		return err
	}
	defer os.RemoveAll(l.dir) //nolint:errcheck // it is in the system's temporary folder
	fmt.Println("| Machine | Benchmark | Planted | `-time` | `ab` right | Interval holds it | Median interval | benchstat right |\n|---|---|--:|--:|--:|--:|--:|--:|")
	for m, machine := range []string{"idle", "loaded"} {
		for _, e := range experiments {
			if !only.MatchString(fmt.Sprintf("%s/%s/%d", machine, strings.Join(e.benchmarks, "+"), e.percent)) {
				continue
			}
			if err := l.try(machine, e, cmp.Or(trials, e.trials[m]), peer); err != nil {
				return err
			}
		}
	}
	return nil
}

// try runs one experiment, and prints its lines of the table.
func (l *lab) try(machine string, e experiment, trials int, peer bool) error {
	if err := l.plant(e.percent); err != nil {
		return err
	}
	if machine == "loaded" {
		stop, err := startLoad()
		if err != nil {
			return err
		}
		defer stop()
	}
	scores := map[string]*score{}
	for _, name := range e.benchmarks {
		scores[name] = &score{percent: e.percent}
	}
	for range trials {
		answers, err := l.ab(e)
		if err != nil {
			return err
		}
		for _, name := range e.benchmarks {
			scores[name].ours = append(scores[name].ours, answers[name])
			if !peer {
				continue
			}
			theirs, err := l.benchstat(name, e.budget)
			if err != nil {
				return err
			}
			scores[name].theirs = append(scores[name].theirs, theirs)
		}
	}
	for _, name := range e.benchmarks {
		fmt.Printf("| %s | %s | %d%% | %v | %s |\n", machine, name, e.percent, e.budget, scores[name])
	}
	return nil
}

// startLoad starts a competing process for each processor.
func startLoad() (stop func(), err error) {
	self, err := os.Executable()
	var hogs []*exec.Cmd
	stop = func() {
		for _, hog := range hogs {
			_, _ = hog.Process.Kill(), hog.Wait() // it ends only by this signal
		}
	}
	for i := 0; i < runtime.NumCPU() && err == nil; i++ {
		hog := exec.Command(self, "-hog")
		if _, err = hog.StdinPipe(); err == nil {
			err = hog.Start()
		}
		if err == nil {
			hogs = append(hogs, hog)
		}
	}
	if err != nil {
		stop()
	}
	return stop, err
}
