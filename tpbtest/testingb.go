package tpbtest

import (
	"flag"
	"fmt"
	"math"
	"reflect"
	"runtime"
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
// written, by reflection. Should one move, the harness does without it, and says
// what that costs.

// A private is a field of testing.B, with what is lost without it.
type private struct {
	path string
	kind reflect.Kind
	loss string
}

var (
	extraField = private{
		"extra", reflect.Map, "what b.ReportMetric reports is not recorded, and is lost if it comes before the loop",
	}
	bytesField       = private{"bytes", reflect.Int64, "b.SetBytes gives a wrong MB/s; use k.SetBytes"}
	parallelismField = private{"parallelism", reflect.Int, "b.SetParallelism has no effect"}
	importPathField  = private{"importPath", reflect.String, "records lack their package"}
	timerOnField     = private{"timerOn", reflect.Bool, "a b.StopTimer in the loop may go unnoticed"}
	hasSubField      = private{
		"hasSub.v", reflect.Uint32, "a benchmark that -bench matches only in part is measured and recorded too",
	}
	showAllocsField = private{
		"showAllocResult", reflect.Bool, "allocations are recorded even if nobody asked for them",
	}
	parentField = private{"parent", reflect.Pointer, "the record of a run that dies looks whole; gate on its text"}
)

// in returns the field of a B, if it is where it is expected.
func (p private) in(b reflect.Value) (reflect.Value, bool) {
	for name := range strings.SplitSeq(p.path, ".") {
		if b.Kind() != reflect.Struct {
			return reflect.Value{}, false
		}
		b = b.FieldByName(name)
	}
	return b, b.Kind() == p.kind
}

func (p private) of(b *testing.B) (reflect.Value, bool) { return p.in(reflect.ValueOf(b).Elem()) }

// losses returns a remark for each field that the type of B lacks.
func losses(b reflect.Type) (remarks []string) {
	for _, p := range []private{
		extraField, bytesField, parallelismField, importPathField,
		timerOnField, hasSubField, showAllocsField, parentField,
	} {
		if _, ok := p.in(reflect.Zero(b)); !ok {
			remarks = append(remarks, fmt.Sprintf("testing.B of %s has no field %s, "+
				"so %s (a newer tpbtest may mend this)", runtime.Version(), p.path, p.loss))
		}
	}
	return remarks
}

// rootOf returns the B that runs all benchmarks, and whose cleanups follow the last. It is
// nil unless this is the first call of a benchmark that go test runs.
func rootOf(b *testing.B) *testing.B {
	first := b
	for {
		// A parent is the part that a B shares with a T, and with which it begins.
		v, ok := parentField.of(b)
		if !ok || v.Type().Elem() != reflect.TypeFor[testing.B]().Field(0).Type {
			return nil
		}
		if v.IsNil() {
			break
		}
		b = (*testing.B)(v.UnsafePointer())
	}
	if b == first {
		return nil
	}
	return b
}

// benchmarksHaveEnded waits for the goroutines of all benchmarks to end. One that panics
// lets package testing go on for a moment, before it ends the process.
func benchmarksHaveEnded() bool {
	stacks := make([]byte, 1<<20)
	for range 5000 {
		all := string(stacks[:runtime.Stack(stacks, true)])
		if !strings.Contains(all, "\ncreated by testing.(*B).run1") &&
			!strings.Contains(all, "\ncreated by testing.(*B).doBench") {
			return true
		}
		time.Sleep(time.Millisecond)
	}
	return false
}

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
	b.N = int(min(ops, math.MaxInt)) //nolint:staticcheck // package testing has counted only its own loop
}

// reported returns what was passed to b.ReportMetric.
func reported(b *testing.B) map[string]float64 {
	metrics := map[string]float64{}
	if v, ok := extraField.of(b); ok && v.Type() == reflect.TypeOf(metrics) {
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
	if v, ok := bytesField.of(b); ok {
		return v.Int()
	}
	return 0
}

// parallelism returns what was passed to b.SetParallelism.
func parallelism(b *testing.B) int {
	if v, ok := parallelismField.of(b); ok {
		return max(int(v.Int()), 1)
	}
	return 1
}

// importPath returns the package of a benchmark's first call, or "".
func importPath(b *testing.B) string {
	if v, ok := importPathField.of(b); ok {
		return v.String()
	}
	return ""
}

// timerRuns reports whether b.StopTimer is not in force.
func timerRuns(b *testing.B) bool {
	v, ok := timerOnField.of(b)
	return !ok || v.Bool()
}

// onlyParent reports whether b gets no line of its own and is called only in
// search of sub-benchmarks, as under -bench=/size=8.
func onlyParent(b *testing.B) bool {
	v, ok := hasSubField.of(b)
	return ok && v.Uint() != 0
}

// printsAllocs reports whether b's line has B/op and allocs/op.
func printsAllocs(b *testing.B) bool {
	v, ok := showAllocsField.of(b)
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
