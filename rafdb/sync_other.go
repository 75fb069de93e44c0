//go:build !darwin

package rafdb

import "os"

func syncFile(file *os.File) error { return file.Sync() }
