package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// BenchmarkBesideBenchstat runs both programs on copies of a large real file,
// half of them in each of two inputs.
func BenchmarkBesideBenchstat(b *testing.B) {
	large := strings.Join(largeRuns(b), "")
	// A process inherits its parent's peak memory, so a small one measures it.
	timer := testenv.Command(b, "/usr/bin/time", "time")
	programs := []struct{ name, path string }{
		{"benchstat", testenv.Command(b, "benchstat", "none; go install golang.org/x/perf/cmd/benchstat@latest")},
		{"tpbstat", testenv.Build(b, "build", "./cmd/tpbstat")},
	}
	for _, copies := range []int{10, 20, 40} {
		inFolder(b, map[string]string{"half": strings.Repeat(large, copies/2)})
		for _, p := range programs {
			b.Run(fmt.Sprintf("copies=%d/with=%s", copies, p.name), func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, exec.Command(timer, "-f", "%M", "-o", "peak", p.path, "half", "half").Run())
				}
				peak, err := os.ReadFile("peak")
				require.NoError(b, err)
				var kib float64
				_, err = fmt.Sscan(string(peak), &kib)
				require.NoError(b, err)
				b.ReportMetric(kib*1024, "peak-B")
			})
		}
	}
}
