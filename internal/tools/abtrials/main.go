// Abtrials measures how often `tpbstat ab`, and `go test -count 10` with
// benchstat, get the answer right when the answer is known. Both get the same
// time for a benchmark. Run it from the module's root, on a quiet machine, with
// benchstat installed; it takes about half an hour, and prints a table:
//
//	go run -C internal/tools ./abtrials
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

	"github.com/tpbench/tpbench/internal/judge/gate"
)

// An experiment is a change planted in some benchmarks, each plain and wrapped.
type experiment struct {
	benchmarks []string
	percent    float64
	// limit is the value of -max.
	limit string
	// trials is how many to make on an idle machine, and on a loaded one.
	trials [2]int
}

// budget is ab's default time for a benchmark.
const budget = 5 * time.Second

var experiments = []experiment{
	{[]string{"Compute"}, 1, gate.DefaultLimit, [2]int{10, 10}},
	{[]string{"Compute"}, 0.5, "0.1%", [2]int{10, 0}},
	{[]string{"Memory"}, 5, gate.DefaultLimit, [2]int{10, 10}},
	{[]string{"Allocate"}, 5, gate.DefaultLimit, [2]int{5, 0}},
	{[]string{"Sleep", "Loopback", "Parallel"}, 10, gate.DefaultLimit, [2]int{10, 0}},
	{[]string{"Compute", "Memory", "Allocate", "Sleep", "Loopback", "Parallel"}, 0, gate.DefaultLimit, [2]int{5, 4}},
}

// names returns the full names of the benchmarks.
func (e experiment) names() (names []string) {
	for _, b := range e.benchmarks {
		names = append(names, b+"/plain", b+"/wrapped")
	}
	return names
}

// An answer is what one method said of one benchmark.
type answer struct {
	changed, slower bool
	// ratio is the estimate, and low and high bound it, if the method gives them.
	ratio, low, high float64
}

func main() {
	trials := flag.Int("trials", 0, "trials for each line of the table (default 4 to 10)")
	only := flag.String("only", "",
		"run only the experiments whose name, such as idle/Compute/1, matches this `pattern`")
	peer := flag.String("benchstat", "/(Compute|Memory)/plain/(1|5)$",
		"try -count 10 with benchstat too, on the lines that match this `pattern`")
	hog := flag.Bool("hog", false, "be the competing load")
	flag.Parse()
	if *hog {
		compete()
	}
	if err := runAll(*trials, regexp.MustCompile(*only), regexp.MustCompile(*peer)); err != nil {
		log.Fatal(err)
	}
}

func runAll(trials int, only, peer *regexp.Regexp) error {
	l, err := newLab()
	if err != nil {
		return err
	}
	defer os.RemoveAll(l.dir) //nolint:errcheck // it is in the system's temporary folder
	fmt.Println("| Machine | Benchmark | Planted | `ab` right | Median estimate | Interval " +
		"holds it | Median interval | benchstat right |\n|---|---|--:|--:|--:|--:|--:|--:|")
	for m, machine := range []string{"idle", "loaded"} {
		for _, e := range experiments {
			if e.trials[m] == 0 ||
				!only.MatchString(fmt.Sprintf("%s/%s/%v", machine, strings.Join(e.benchmarks, "+"), e.percent)) {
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
func (l *lab) try(machine string, e experiment, trials int, peer *regexp.Regexp) error {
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
	for _, name := range e.names() {
		scores[name] = &score{percent: e.percent}
	}
	for range trials {
		answers, err := l.ab(e)
		if err != nil {
			return err
		}
		for _, name := range e.names() {
			scores[name].ours = append(scores[name].ours, answers[name])
			if !peer.MatchString(fmt.Sprintf("%s/%s/%v", machine, name, e.percent)) {
				continue
			}
			theirs, err := l.benchstat(name)
			if err != nil {
				return err
			}
			scores[name].theirs = append(scores[name].theirs, theirs)
		}
	}
	for _, name := range e.names() {
		fmt.Printf("| %s | %s | %v%% | %s |\n", machine, name, e.percent, scores[name])
	}
	return nil
}

// startLoad starts a competing process for each processor.
func startLoad() (stop func(), err error) {
	self, err := os.Executable()
	var hogs []*exec.Cmd
	stop = func() {
		for _, hog := range hogs {
			_ = hog.Process.Kill()
			_ = hog.Wait() // it ends only by this signal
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
