package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"regexp"
	"strconv"

	"github.com/aclements/go-moremath/stats"
)

// A reference is what plain go test found of one plant. It uses nothing of tpbstat.
type reference struct {
	GoVersion string
	Dose      dose
	// Pairs has the nanoseconds of an operation, before and after the change.
	Pairs [][2]float64
}

// change returns the geometric mean of the pairs' ratios, with Student's 95% interval.
func (r reference) change() change {
	var logs []float64
	for _, pair := range r.Pairs {
		logs = append(logs, math.Log(pair[1]/pair[0]))
	}
	mean, low, high := stats.MeanCI(logs, 0.95)
	return change{math.Exp(mean), math.Exp(low), math.Exp(high)}
}

// references are kept in a file, if one is named.
type references struct {
	file    string
	byPlant map[string]reference
}

func loadReferences(file string) (references, error) {
	r := references{file, map[string]reference{}}
	data, err := os.ReadFile(file)
	if file == "" || errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(data, &r.byPlant); err != nil {
		return r, fmt.Errorf("%s is not a file that -keep wrote: %w", file, err)
	}
	return r, nil
}

func (r references) add(p plant, ref reference) error {
	r.byPlant[p.name()] = ref
	if r.file == "" {
		return nil
	}
	data, err := json.MarshalIndent(r.byPlant, "", " ")
	if err != nil {
		return err
	}
	return os.WriteFile(r.file, data, 0o644)
}

// binaries returns the paths of the old and the new test binary. They lie beside the repository.
func binaries(dir string) [2]string { return [2]string{dir + ".old.exe", dir + ".new.exe"} }

func compile(dir, binary string) error {
	return commands(dir, []string{"go", "test", "-c", "-vet=off", "-o", binary})
}

// calibrate builds the base, which must be checked out, and returns the dose that fits its speed.
func calibrate(p plant, dir string) (dose, error) {
	old := binaries(dir)[0]
	if err := compile(dir, old); err != nil {
		return dose{}, err
	}
	if p.isIndirect() {
		return dose{}, nil
	}
	// Noise only adds, so the fastest of some short runs is nearest the truth.
	const tries = 4
	operation := math.Inf(1)
	for range tries {
		took, err := timeOf(p, dir, old, "-test.benchtime=10ms")
		if err != nil {
			return dose{}, err
		}
		operation = min(operation, took)
	}
	return p.doseFor(operation, p.kind.unitCost()), nil
}

// alternate builds the change, and runs it in turns with the base, at go test's full length.
func alternate(p plant, dir string, pairs int) ([][2]float64, error) {
	both := binaries(dir)
	err := compile(dir, both[1])
	if err != nil {
		return nil, err
	}
	times := make([][2]float64, pairs)
	for i := range times {
		for _, side := range [2]int{i % 2, 1 - i%2} { // each goes first in turn
			if times[i][side], err = timeOf(p, dir, both[side]); err != nil {
				return nil, err
			}
		}
	}
	return times, nil
}

var timeLine = regexp.MustCompile(`(?m)^Benchmark.*\s([\d.]+) ns/op`)

func timeOf(p plant, dir, binary string, flags ...string) (float64, error) {
	out, err := command(dir, append([]string{binary, "-test.run=^$", "-test.bench=" + p.pattern()}, flags...)...)
	if err != nil {
		return 0, err
	}
	lines := timeLine.FindAllSubmatch(out, -1)
	if len(lines) != 1 {
		return 0, fmt.Errorf("%s matches %d benchmarks; name one in plants.go:\n%s", p.pattern(), len(lines), out)
	}
	return strconv.ParseFloat(string(lines[0][1]), 64)
}
