package benchtext

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"
)

// A gobenchRun is an element of gobenchdata's benchmarks.json.
type gobenchRun struct {
	Version string
	Date    int64 // in seconds
	Suites  []struct {
		Goos, Goarch, Pkg string
		Benchmarks        []gobenchResult
	}
}

// A gobenchResult has 0 for what was not measured.
type gobenchResult struct {
	Name    string
	Runs    json.Number
	NsPerOp float64
	Mem     struct{ BytesPerOp, AllocsPerOp, MBPerSec float64 }
	Custom  map[string]float64
}

func (r gobenchResult) allocates() bool { return r.Mem.BytesPerOp != 0 || r.Mem.AllocsPerOp != 0 }

func parseGobenchdata(data []byte) (runs []*storedRun, err error) {
	file, err := firstValue[[]gobenchRun](data)
	if err != nil {
		return nil, err
	}
	everAllocates := allocating(file)
	for _, entry := range slices.Backward(file) { // the newest comes first
		run := newStoredRun(entry.Version, time.Unix(entry.Date, 0))
		for _, suite := range entry.Suites {
			run.set("goos", suite.Goos)
			run.set("goarch", suite.Goarch)
			run.setPackage(suite.Pkg)
			// A 0 is believed where memory was measured in this run, and for this benchmark in some run.
			measured := slices.ContainsFunc(suite.Benchmarks, gobenchResult.allocates)
			for _, b := range suite.Benchmarks {
				run.add(b.Name, string(b.Runs), b.metrics(measured && everAllocates[[2]string{suite.Pkg, b.Name}])...)
			}
		}
		runs = append(runs, run)
	}
	return runs, nil
}

// allocating returns the packages and names of the benchmarks that allocate in any run.
func allocating(file []gobenchRun) map[[2]string]bool {
	found := map[[2]string]bool{}
	for _, entry := range file {
		for _, suite := range entry.Suites {
			for _, b := range suite.Benchmarks {
				if b.allocates() {
					found[[2]string{suite.Pkg, b.Name}] = true
				}
			}
		}
	}
	return found
}

func (r gobenchResult) metrics(withMemory bool) (fields []string) {
	add := func(measured bool, value float64, unit string) {
		if measured {
			fields = append(fields, strconv.FormatFloat(value, 'f', -1, 64), unit)
		}
	}
	add(r.NsPerOp != 0, r.NsPerOp, "ns/op")
	add(r.Mem.MBPerSec != 0, r.Mem.MBPerSec, "MB/s")
	for _, unit := range slices.Sorted(maps.Keys(r.Custom)) {
		add(true, r.Custom[unit], unit)
	}
	add(withMemory, r.Mem.BytesPerOp, "B/op")
	add(withMemory, r.Mem.AllocsPerOp, "allocs/op")
	return fields
}
