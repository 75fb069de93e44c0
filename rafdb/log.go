package rafdb

import (
	"os"
	"path/filepath"
	"strings"
	"time"
)

// LogVariable is the environment variable through which a run tells the
// processes that it starts where its log is.
const LogVariable = "TPB_LOG_FILE"

// OpenLog opens a run's log for appending: the file that [LogVariable] names,
// or else one in rafdb/log that is named for the host and the local time of
// start. Two runs that start in one second share a log. A log is free text that
// no record depends on.
func (w *Workspace) OpenLog(start time.Time) (*os.File, error) {
	path := os.Getenv(LogVariable)
	if path == "" {
		host, err := os.Hostname()
		if err != nil || strings.ContainsAny(host, `/\:`) {
			host = "unknown"
		}
		path = filepath.Join(w.dir, "rafdb", "log",
			"tpbrunlog_"+start.Local().Format("20060102T150405")+"_"+host+".log")
		if err := makeFolder(filepath.Dir(path)); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
}
