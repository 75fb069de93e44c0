package simulated

import (
	"flag"
	"os"
	"testing"
)

var forget = flag.Bool("forget", false, "clear TPBench's variables, as a hermetic TestMain does")

func TestMain(m *testing.M) {
	flag.Parse()
	if *forget {
		os.Unsetenv("TPB_SIMULATION")
	}
	os.Exit(m.Run())
}
