// Package tpbtest gives a Go benchmark hardware counters, quantiles and a
// permanent record, on the ordinary line of `go test -bench`.
//
// Wrap the benchmark in [Run], and loop with [K.Loop]:
//
//	func BenchmarkSum(b *testing.B) {
//		tpbtest.Run(b, func(k *tpbtest.K) {
//			xs := tpbtest.Alloc[float64](k, 4096) // set-up: runs once, never measured
//			for k.Loop() {
//				tpbtest.Keep(sum(xs))
//			}
//		})
//	}
//
// Then
//
//	go test -bench Sum -tpb.events=cycles,instructions
//
// adds p50-ns/op, p99-ns/op, cycles/op, instructions/op and IPC to the line.
// An event that cannot be counted is explained once and is absent from the
// line; it is never 0. No TestMain is needed, and every flag of package testing
// keeps its meaning.
//
// [K.Pause] and [K.Resume] leave a stretch out of the time, the counters and
// the allocations. [RunParallel] measures a body on many goroutines.
//
// # Metric sets and machine-wide events
//
// A list of events may also name sets. topdown adds retiring-%,
// bad-speculation-%, frontend-bound-% and backend-bound-%, and topdown2 the
// level below. cache, branch and tlb add miss rates such as branch-miss-%.
//
// An uncore or power event counts for the whole machine whatever the scope, and
// its name says so: power/energy-pkg/ gives machine-power-energy-pkg-J/op.
//
// # Parameters
//
// Declare a [Param] in a variable, pass it to Run, and read it in the body:
//
//	var size = tpbtest.NewParam("size", 4096, "the bytes to hash").Range(1, 1<<30)
//
//	func BenchmarkHash(b *testing.B) {
//		tpbtest.Run(b, func(k *tpbtest.K) {
//			data := tpbtest.Alloc[byte](k, size.Get(k))
//			...
//		}, size)
//	}
//
// -tpb.args=size=1KiB..1MiB*4 then runs the sub-benchmarks size=1024, size=4096
// and so on. An [Output] stores a result of the benchmark's own, and [K.Verify]
// checks its answer.
//
// # Flags
//
// Each flag -tpb.NAME is also the environment variable TPB_NAME, which suits
// `go test ./...` where some packages do not define the flags. The flag wins.
//
//	-tpb.events     what to count, in perf's syntax, or none
//	-tpb.counters   where counts come from: hardware, simulated or auto
//	-tpb.catalog    a folder with the vendor's event names
//	-tpb.scope      process (the default) or thread
//	-tpb.strict     fail if an event cannot be counted
//	-tpb.timer      monotonic (the default), tsc, cntvct or cpu
//	-tpb.quantiles  which to print, such as min,p50,p99.9,max, or none
//	-tpb.batch      operations for each time sample
//	-tpb.args       values and sweeps for parameters
//	-tpb.list       list the benchmarks, their parameters and outputs; measure nothing
//	-tpb.cpu        the CPUs to pin to
//	-tpb.profile    a folder for a pprof profile of each loop; see also
//	                -tpb.profileevent and -tpb.profilerate
//	-tpb.db         the workspace that results are recorded in, or off
//	-tpb.label      a name for this run
//
// # How it measures
//
// The body runs once for each line. The loop first warms up, and then runs in
// batches with a reading of the clock around each. A batch is one operation if
// that takes 10 µs or more. In a larger batch one operation, chosen at random,
// is also timed by itself, so quantiles are always those of single operations.
// They may be off by what the clock cannot tell, some tens of nanoseconds. Counters are
// read about every 10 ms. When there are more events than counters, groups of
// them take turns, and each is divided by the operations of its own turns.
//
// What reading the clock and the counters costs is measured and taken out. The
// loop's own cost, a few instructions, stays in, as it does with b.Loop.
package tpbtest
