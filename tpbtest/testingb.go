package tpbtest

import (
	"flag"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"
)

// This file holds all that the harness assumes about package testing.
//
// One b.Loop loop is made to span the measurement, so that the benchmark
// function is called once for each line. Every number on the line is then set
// with b.ReportMetric. A few settings of a B have no getter, and are read, never
// written, by reflection. Should one move, the harness does without it, and a
// test fails.

// startLoop begins the b.Loop loop.
func startLoop(b *testing.B) {
	early := reported(b)
	b.StartTimer()
	b.Loop()
	for unit, value := range early {
		b.ReportMetric(value, unit)
	}
}

// finishLoop ends the b.Loop loop. That takes no time if -benchtime has passed,
// and else a nanosecond or so for each operation.
func finishLoop(b *testing.B, ops int64) {
	for b.Loop() {
	}
	setOps(b, ops)
}

func setOps(b *testing.B, ops int64) {
	b.N = int(min(ops, math.MaxInt)) //nolint:staticcheck // the line must give the operations that ran
}

// field returns a field of b, or the zero Value unless it is of the given kind.
func field(b *testing.B, kind reflect.Kind, path ...string) (reflect.Value, bool) {
	v := reflect.ValueOf(b).Elem()
	for _, name := range path {
		if v.Kind() != reflect.Struct {
			return reflect.Value{}, false
		}
		v = v.FieldByName(name)
	}
	return v, v.Kind() == kind
}

// reported returns what was passed to b.ReportMetric.
func reported(b *testing.B) map[string]float64 {
	metrics := map[string]float64{}
	if v, ok := field(b, reflect.Map, "extra"); ok && v.Type() == reflect.TypeOf(metrics) {
		for unit, value := range v.Seq2() {
			metrics[unit.String()] = value.Float()
		}
	}
	return metrics
}

// restoreReported makes metrics all that was passed to b.ReportMetric.
func restoreReported(b *testing.B, metrics map[string]float64) {
	b.ResetTimer()
	for unit, value := range metrics {
		b.ReportMetric(value, unit)
	}
}

// bytesSet returns what was passed to b.SetBytes.
func bytesSet(b *testing.B) int64 {
	if v, ok := field(b, reflect.Int64, "bytes"); ok {
		return v.Int()
	}
	return 0
}

// parallelism returns what was passed to b.SetParallelism.
func parallelism(b *testing.B) int {
	if v, ok := field(b, reflect.Int, "parallelism"); ok {
		return max(int(v.Int()), 1)
	}
	return 1
}

// importPath returns the package of a benchmark's first call, or "".
func importPath(b *testing.B) string {
	if v, ok := field(b, reflect.String, "importPath"); ok {
		return v.String()
	}
	return ""
}

// timerRuns reports whether b.StopTimer is not in force.
func timerRuns(b *testing.B) bool {
	v, ok := field(b, reflect.Bool, "timerOn")
	return !ok || v.Bool()
}

// onlyParent reports whether b gets no line of its own and is called only in
// search of sub-benchmarks, as under -bench=/size=8.
func onlyParent(b *testing.B) bool {
	v, ok := field(b, reflect.Uint32, "hasSub", "v")
	return ok && v.Uint() != 0
}

// printsAllocs reports whether b's line has B/op and allocs/op.
func printsAllocs(b *testing.B) bool {
	v, ok := field(b, reflect.Bool, "showAllocResult")
	return !ok || v.Bool() || testFlag("benchmem") == "true"
}

// reportsAllocs is like printsAllocs, but knows that testing.Benchmark, whose
// benchmarks have no name, always returns them.
func reportsAllocs(b *testing.B) bool { return b.Name() == "" || printsAllocs(b) }

// testFlag returns the value of a flag of package testing, or "" in a program
// that is not a test.
func testFlag(name string) string {
	if f := flag.Lookup("test." + name); f != nil {
		return f.Value.String()
	}
	return ""
}

// A goal is the value of -benchtime: a number of operations, or else a time.
type goal struct {
	ops  int64
	time time.Duration
}

func benchTime() goal {
	text := testFlag("benchtime")
	if count, ok := strings.CutSuffix(text, "x"); ok {
		ops, _ := strconv.ParseInt(count, 10, 64)
		return goal{ops: ops}
	}
	if d, err := time.ParseDuration(text); err == nil {
		return goal{time: d}
	}
	return goal{time: time.Second}
}

// cpuList returns the values of -cpu, which package testing has checked.
func cpuList() []int {
	var list []int
	for item := range strings.SplitSeq(testFlag("cpu"), ",") {
		if n, err := strconv.Atoi(strings.TrimSpace(item)); err == nil {
			list = append(list, n)
		}
	}
	return list
}

// procsOf returns the GOMAXPROCS that names the given call of a benchmark,
// counting from 0.
func procsOf(call int) int {
	if list := cpuList(); list != nil {
		count, _ := strconv.Atoi(testFlag("count"))
		return list[call/max(count, 1)%len(list)]
	}
	// The default of -parallel is GOMAXPROCS before any benchmark changed it.
	if f := flag.Lookup("test.parallel"); f != nil {
		procs, _ := strconv.Atoi(f.DefValue)
		return procs
	}
	return 1
}
