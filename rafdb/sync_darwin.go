package rafdb

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncFile hands a file to the drive, and has that keep it ahead of later writes. File.Sync
// would also wait for the drive to empty its cache, which takes many milliseconds. A loss of
// power may so take the last records, but leaves no index that names a missing one.
func syncFile(file *os.File) error {
	if _, err := unix.FcntlInt(file.Fd(), unix.F_BARRIERFSYNC, 0); err == nil {
		return nil
	}
	return file.Sync() // not every file system has barriers
}
