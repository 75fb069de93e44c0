package main

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// File types, as a cpio header spells them.
const (
	typeDir  = 0o040000
	typeFile = 0o100000
)

// maxImage bounds the files' total size. The guest holds them twice while it
// unpacks them, and the kernel drops what does not fit without failing.
const maxImage = memoryMiB << 20 / 4

// An archive writes the "newc" cpio format, which Linux unpacks as its first
// root file system. Names are absolute paths in the guest.
type archive struct {
	w     *bufio.Writer // keeps the first error for close
	owner int
	dirs  map[string]bool
	size  int64
}

func newArchive(w io.Writer, owner int) *archive {
	return &archive{w: bufio.NewWriter(w), owner: owner, dirs: map[string]bool{"/": true}}
}

// addInPlace copies a file or folder of the host to the same path.
func (a *archive) addInPlace(source string) error {
	name, err := filepath.Abs(source)
	if err != nil {
		return err
	}
	for _, mount := range []string{"/dev/", "/proc/", "/sys/"} {
		if strings.HasPrefix(name+"/", mount) {
			return fmt.Errorf("cannot copy %s: the guest has its own %s", source, mount)
		}
	}
	return a.addTree(filepath.ToSlash(name), source)
}

// addTree copies a file or folder of the host to name. It follows symbolic
// links, whose targets the guest would not have.
func (a *archive) addTree(name, source string) error {
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	if info.IsDir() {
		a.addDir(name)
		entries, err := os.ReadDir(source)
		for i := 0; err == nil && i < len(entries); i++ {
			err = a.addTree(path.Join(name, entries[i].Name()), filepath.Join(source, entries[i].Name()))
		}
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("cannot copy %s: it is neither a file nor a folder", source)
	}
	if a.size += info.Size(); a.size > maxImage {
		return fmt.Errorf("cannot copy %s: the guest has room for %d MiB of files", source, maxImage>>20)
	}
	data, err := os.ReadFile(source)
	a.addFile(name, info.Mode().Perm(), data)
	return err
}

func (a *archive) addFile(name string, perm fs.FileMode, data []byte) {
	a.addDir(path.Dir(name))
	a.entry(name, typeFile|uint32(perm), data)
}

// addDir adds a folder after its parents, as the kernel requires.
func (a *archive) addDir(name string) {
	if a.dirs[name] {
		return
	}
	a.dirs[name] = true
	a.addDir(path.Dir(name))
	a.entry(name, typeDir|0o755, nil)
}

func (a *archive) entry(name string, mode uint32, data []byte) {
	name = strings.TrimPrefix(name, "/") + "\x00"
	header := "070701"
	// Inode, mode, user, group, links, time, size, four device numbers, the
	// name's size and a checksum.
	for _, field := range []int{0, int(mode), a.owner, a.owner, 1, 0, len(data), 0, 0, 0, 0, len(name), 0} {
		header += fmt.Sprintf("%08x", field)
	}
	a.writeAligned([]byte(header + name))
	a.writeAligned(data)
}

func (a *archive) writeAligned(p []byte) {
	fmt.Fprintf(a.w, "%s%s", p, make([]byte, -len(p)&3))
}

func (a *archive) close() error {
	a.entry("TRAILER!!!", 0, nil)
	return a.w.Flush()
}
