package follow

import (
	"os"
	"strings"
	"time"
)

// WantedVariable names the benchmarks that get all of -benchtime. The others get the
// time in BriefVariable.
const (
	WantedVariable = "TPB_WANTED"
	BriefVariable  = "TPB_BRIEF"
)

// Wanted returns the value of WantedVariable for some names, which hold no spaces.
func Wanted(names ...string) string { return " " + strings.Join(names, " ") + " " }

// Wants reports whether such a value has a name.
func Wants(wanted, name string) bool { return strings.Contains(wanted, Wanted(name)) }

// JoinReference returns the values of those variables, and hides them from the process's children.
func JoinReference() (wanted string, brief time.Duration) {
	wanted = os.Getenv(WantedVariable)
	brief, err := time.ParseDuration(os.Getenv(BriefVariable))
	if err != nil || os.Unsetenv(WantedVariable) != nil {
		return "", 0
	}
	return wanted, brief
}
