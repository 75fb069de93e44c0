package unit_test

import (
	"fmt"

	"github.com/tpbench/tpbench/unit"
)

func ExampleFormat() {
	latency, _ := unit.Parse("p99-ns/op")
	speed, _ := unit.Parse("MB/s")
	fmt.Println(unit.Format(1250, latency))
	fmt.Println(unit.Format(3400, speed))
	// Output:
	// 1.25 µs
	// 3.4 GB/s
}

func ExampleCast() {
	from, _ := unit.Parse("ns/op")
	column := []float64{1500, 2e6}
	to := unit.Cast(from, column...)
	for _, v := range column {
		v, _ = unit.Convert(v, from, to)
		fmt.Println(unit.Digits(v, 4), to.Symbol())
	}
	// Output:
	// 1.5 µs
	// 2000 µs
}

func ExampleUnit_In() {
	latency, _ := unit.Parse("p99-ns/op")
	wanted, _ := unit.Parse("us")
	fmt.Println(latency.In(wanted))
	// Output: p99-µs/op true
}

func ExampleParseQuantity() {
	size, u, _ := unit.ParseQuantity("512KiB")
	bytes, _ := unit.Parse("B")
	fmt.Println(unit.Convert(size, u, bytes))
	// Output: 524288 <nil>
}
