// Package unit parses, converts and prints the units of Go benchmarks and of
// TPBench records.
//
// [Parse] reads a unit as a benchmark line spells it, [Convert] moves a value
// between units, [Cast] picks a readable unit for a set of values, and [Format]
// prints one value:
//
//	u, _ := unit.Parse("p99-ns/op")
//	unit.Format(1250, u) // "1.25 µs"
//
// # Spelling
//
// A unit is a measure, perhaps qualified, perhaps per something. In
// "p99-ns/op" the qualifier is "p99", the measure "ns" and the divisor "op".
// These measures are known:
//
//	time     as fs ps ns us µs ms s, sec min hour day month year
//	size     B bytes, KB to YB (powers of 1000), KiB to YiB (of 1024), bit, Mbit
//	counts   op, FLOP, token, cycles, tick and tps, each with K to Y
//	physics  J, W and Hz, each with p to T
//	share    %
//
// "GFLOPS" is "GFLOP/s", and likewise with every prefix.
//
// Any other name, such as "allocs", "IPC" or "page-faults", is a count that
// converts only to itself. Words joined to a measure by "-" or "_" qualify it
// and are part of the dimension: "p99-ns/op" converts to "p99-ms/op" and never
// to "ns/op".
//
// # TPBench
//
// A [Code] is the number that stands for a unit in a TPBench record. Codes,
// casts and number formats agree with TPBench's, except where it loses
// information. Here seconds convert to seconds and decimal bytes to binary
// ones, a value too large for every unit takes the largest, zeros do not choose
// a unit, small numbers keep their digits, and rounding carries into the
// exponent.
package unit
