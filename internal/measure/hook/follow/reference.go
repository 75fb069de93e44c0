package follow

import (
	"os"
	"time"
)

// WantedVariable names the one benchmark that gets all of -benchtime. The others get the
// time in BriefVariable.
const (
	WantedVariable = "TPB_WANTED"
	BriefVariable  = "TPB_BRIEF"
)

// JoinReference returns the values of those variables, and hides them from the process's children.
func JoinReference() (wanted string, brief time.Duration) {
	wanted = os.Getenv(WantedVariable)
	brief, err := time.ParseDuration(os.Getenv(BriefVariable))
	if err != nil || os.Unsetenv(WantedVariable) != nil {
		return "", 0
	}
	return wanted, brief
}
