// Kernelpeers runs each streaming kernel beside a plain C loop, built with gcc
// -O3 -march=native, and beside likwid-bench, all on CPU 0. They take turns for
// several rounds, and the table has the medians of the speeds, and of the ratios
// within a round, since a shared machine's speed changes by the second. Run it from the module's
// root, on Linux, with gcc and likwid installed:
//
//	go run -C internal/tools ./kernelpeers
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/tpbench/tpbench/internal/judge/infer"
)

// kernels has each benchmark with likwid-bench's test of the same formula, and
// the share of the benchmark's memory that the formula touches. In a test's name,
// # stands for the instruction set. The second, if any, stores non-temporally.
var kernels = []struct {
	name   string
	likwid []string
	share  float64
}{
	{"Triad", []string{"stream_#_fma", "stream_mem_#"}, 1},
	{"RTriad", []string{"stream_#_fma", "stream_mem_#"}, 1},
	{"Scale", nil, 1},
	{"Axpy", []string{"daxpy_#_fma"}, 1},
	{"Sum", []string{"sum_#"}, 1},
	{"STriad", nil, 1},
	{"STaxpy", nil, 1},
	{"Stream/Copy", []string{"copy_#", "copy_mem_#"}, 2.0 / 3},
	{"Stream/Scale", nil, 1},
	{"Stream/Add", nil, 1},
	{"Stream/Triad", []string{"stream_#_fma", "stream_mem_#"}, 1},
}

// A size is that of all arrays, with how long and how often to measure it.
type size struct {
	name    string
	kib     int
	seconds float64
	rounds  int
}

var sizes = []size{{"32 KiB", 32, 0.04, 7}, {"512 KiB", 512, 0.04, 7}, {"1 GiB", 1 << 20, 0.2, 1}}

// A contender is a command that prints a bandwidth.
type contender struct {
	column int
	args   []string
}

func main() {
	only := flag.String("only", "", "run only the lines whose name, such as Triad/512, matches this `pattern`")
	flag.Parse()
	dir, err := os.MkdirTemp("", "kernelpeers")
	if err == nil {
		err = runAll(dir, regexp.MustCompile(*only))
		_ = os.RemoveAll(dir) // it is in the system's temporary folder
	}
	if err != nil {
		log.Fatal(err)
	}
}

func runAll(dir string, only *regexp.Regexp) error {
	ours := filepath.Join(dir, "kernels.test")
	plain := filepath.Join(dir, "peer")
	if _, err := output("go", "test", "-C", "../..", "-c", "-o", ours, "./kernels_test"); err != nil {
		return err
	}
	if _, err := output("gcc", "-O3", "-march=native", "-fopenmp-simd",
		"-o", plain, "kernelpeers/testdata/peer.c"); err != nil {
		return err
	}
	fmt.Println("| Kernel | Size | Go, GB/s | C, GB/s | likwid-bench, " +
		"GB/s | Go over C | Go over the faster |\n|---|--:|--:|--:|--:|--:|--:|")
	for _, k := range kernels {
		for _, z := range sizes {
			if !only.MatchString(fmt.Sprint(k.name, "/", z.kib)) {
				continue
			}
			pattern := "^Benchmark" + strings.Replace(k.name, "/", "$/^", 1) + "$"
			// likwid-bench waits a second before it measures, so it goes first.
			field := append(likwid(k.likwid, float64(z.kib)*1024*k.share, z.seconds), []contender{
				{0, []string{
					ours, "-test.run=^$", "-test.bench=" + pattern, fmt.Sprintf("-test.benchtime=%vs", z.seconds),
					"-tpb.db=off", fmt.Sprint("-tpb.args=total_memsize=", z.kib),
				}},
				{1, []string{plain, k.name, strconv.Itoa(z.kib), fmt.Sprint(z.seconds)}},
			}...)
			line, err := race(field, z.rounds)
			if err != nil {
				return err
			}
			peer := "none"
			if line[2] > 0 {
				peer = fmt.Sprintf("%.1f", line[2])
			}
			fmt.Printf("| %s | %s | %.1f | %.1f | %s | %.2f | %.2f |\n",
				k.name, z.name, line[0], line[1], peer, line[3], line[4])
		}
	}
	return nil
}

// likwid returns the commands for some tests on so many bytes.
func likwid(tests []string, bytes, seconds float64) []contender {
	isa := "avx"
	inMemory := bytes > 64<<20
	if cpu.X86.HasAVX512F {
		isa = "avx512"
	}
	// It takes a number of passes, so guess a speed.
	passes := seconds * 200e9 / bytes
	if inMemory {
		passes = max(passes/8, 4)
	} else if len(tests) > 1 {
		tests = tests[:1]
	}
	var field []contender
	for _, test := range tests {
		field = append(field, contender{2, []string{
			"likwid-bench", "-t", strings.Replace(test, "#", isa, 1), "-w",
			fmt.Sprintf("N:%.0fB:1", bytes), "-i", fmt.Sprintf("%.0f", passes),
		}})
	}
	return field
}

var bandwidth = regexp.MustCompile(`([0-9.]+) MB/s|MByte/s:\s+([0-9.]+)`)

// race returns the median of each column of figures.
func race(field []contender, rounds int) (medians [5]float64, err error) {
	var columns [len(medians)][]float64
	for range rounds {
		var round [len(medians)]float64
		for _, c := range field {
			out, err := output(append([]string{"taskset", "-c", "0"}, c.args...)...)
			m := bandwidth.FindStringSubmatch(out)
			if err != nil || m == nil {
				return medians, fmt.Errorf("no bandwidth from %v (%w):\n%s", c.args, err, out)
			}
			mbs, _ := strconv.ParseFloat(m[1]+m[2], 64) // it matched as a number
			round[c.column] = max(round[c.column], mbs/1000)
		}
		round[3] = round[0] / round[1]
		round[4] = round[0] / max(round[1], round[2])
		for i, v := range round {
			columns[i] = append(columns[i], v)
		}
	}
	for i := range medians {
		medians[i] = infer.Median(columns[i])
	}
	return medians, nil
}

func output(args ...string) (string, error) {
	out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", args[0], err, out)
	}
	return string(out), err
}
