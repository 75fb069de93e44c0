package input

import (
	"os"
	"path/filepath"
)

// LimitsName is the file of limits that is looked for in a repository.
const LimitsName = ".tpbench-limits"

// FindLimits returns the file of limits nearest to the working directory, up to
// the root of its repository, or "".
func FindLimits() string {
	exists := func(path ...string) bool {
		_, err := os.Lstat(filepath.Join(path...))
		return err == nil
	}
	for dir, _ := os.Getwd(); ; dir = filepath.Dir(dir) {
		if exists(dir, LimitsName) {
			return filepath.Join(dir, LimitsName)
		}
		if exists(dir, ".git") || dir == filepath.Dir(dir) {
			return ""
		}
	}
}
