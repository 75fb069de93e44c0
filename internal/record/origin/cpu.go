package origin

import (
	"io"
	"os"
	"strings"
)

// cpuName returns the processor's name as `go test` prints it, so that a
// record and the text of the same run agree. It is "" where that prints none.
func cpuName() string {
	if name := brand(); name != "" {
		return name
	}
	f, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return ""
	}
	defer f.Close() //nolint:errcheck // only read
	first, _ := io.ReadAll(io.LimitReader(f, 512))
	return nameInCPUInfo(string(first))
}

func nameInCPUInfo(text string) string {
	var model, mhz string
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": ")
		switch strings.ToLower(strings.TrimSpace(key)) {
		case "model name":
			model = value
		case "cpu mhz":
			mhz = value
		}
	}
	if model == "" || mhz == "" || strings.Contains(model, "Hz") {
		return model
	}
	return model + " @ " + mhz + "MHz"
}
