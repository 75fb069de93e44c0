package rafdb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// An index is an open entry file: a start magic, rows, and an end magic. It is
// only ever changed in place, as its lock belongs to the inode.
type index struct {
	file   *os.File
	domain Domain
	locked bool  // the caller holds the exclusive lock
	rows   int64 // whole rows
	torn   bool  // a magic is missing
}

// A lockMode says whether an index is locked for reading or for writing.
type lockMode bool

const (
	shared    lockMode = false
	exclusive lockMode = true
)

// readIndex opens an index for reading.
func readIndex(path string, d Domain) (*index, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	x := &index{file: file, domain: d}
	if err := x.measure(); err != nil {
		x.close()
		return nil, err
	}
	return x, nil
}

// close can lose nothing, as every write has been synced.
func (x *index) close() { _ = x.file.Close() }

// share keeps writers out until release is called. A file system without locks
// has no writers either, and can still be read.
func (x *index) share() (release func()) {
	if x.locked || lockIndex(x.file, shared) != nil {
		return func() {}
	}
	return func() { unlockIndex(x.file) }
}

func (x *index) offset(row int64) int64 { return magicSize + row*int64(x.domain.rowSize()) }

// measure counts the whole rows and checks the magics.
func (x *index) measure() error {
	defer x.share()()
	info, err := x.file.Stat()
	if err != nil {
		return err
	}
	x.rows = max(info.Size()-magicSize, 0) / int64(x.domain.rowSize())
	start, err := x.readMagic(0)
	if err != nil {
		return err
	}
	// A power cut can leave zeros where the first write should be.
	want := x.domain.magic(IndexFile, AtStart)
	if !bytes.HasPrefix(want, bytes.TrimRight(start, "\x00")) {
		return fmt.Errorf("%s: %w", x.file.Name(),
			failf(ErrCorrupt, "it does not start as a %s index does", x.domain.String()))
	}
	end, err := x.readMagic(x.offset(x.rows))
	x.torn = !bytes.Equal(start, want) || !bytes.Equal(end, x.domain.magic(IndexFile, AtEnd)) ||
		info.Size() != x.offset(x.rows)+magicSize
	return err
}

// readMagic returns as much of a magic as the file has.
func (x *index) readMagic(offset int64) ([]byte, error) {
	magic := make([]byte, magicSize)
	n, err := x.file.ReadAt(magic, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return magic[:n], err
}

// scan visits rows with their numbers until visit returns false. It reads a few
// rows first and more each time, as most callers want only the newest.
func (x *index) scan(order Order, visit func(at int64, row []byte) bool) error {
	const firstChunk, largestChunk = 16, 1024
	size := int64(x.domain.rowSize())
	end := x.domain.magic(IndexFile, AtEnd)
	var buf []byte
	for done, chunk := int64(0), int64(firstChunk); done < x.rows; chunk = min(4*chunk, largestChunk) {
		n := min(chunk, x.rows-done)
		first := done
		if order == NewestFirst {
			first = x.rows - done - n
		}
		buf = append(buf[:0], make([]byte, n*size)...)
		release := x.share()
		_, err := x.file.ReadAt(buf, x.offset(first))
		release()
		if err != nil {
			return fmt.Errorf("%s: %w", x.file.Name(), err)
		}
		for i := range n {
			if order == NewestFirst {
				i = n - 1 - i
			}
			// After a power cut the file can be longer without the new bytes.
			row := buf[i*size:][:size]
			if !ID(row).IsZero() && !bytes.HasPrefix(row, end) && !visit(first+i, row) {
				return nil
			}
		}
		done += n
	}
	return nil
}

// find returns the number of the newest row with the given ID, or x.rows.
func (x *index) find(id ID) (int64, error) {
	found := x.rows
	err := x.scan(NewestFirst, func(at int64, row []byte) bool {
		if ID(row) == id {
			found = at
		}
		return found == x.rows
	})
	return found, err
}

// put replaces a row, or appends one if at is x.rows. The row and the end magic
// go in one write, because C readers take no lock.
func (x *index) put(at int64, row []byte) error {
	if at == x.rows {
		row = append(row, x.domain.magic(IndexFile, AtEnd)...)
	}
	if _, err := x.file.WriteAt(row, x.offset(at)); err != nil {
		_ = x.mend() // on a full disk, leave an index that C can read
		return err
	}
	if at == x.rows {
		x.rows++
	}
	return syncFile(x.file)
}

// replace makes the index hold just these rows.
func (x *index) replace(rows [][]byte) error {
	if _, err := x.file.WriteAt(bytes.Join(rows, nil), x.offset(0)); err != nil {
		return err
	}
	x.rows = int64(len(rows))
	if err := x.mend(); err != nil {
		return err
	}
	return syncFile(x.file)
}

// all returns a copy of every row.
func (x *index) all() (rows [][]byte, err error) {
	err = x.scan(OldestFirst, func(_ int64, row []byte) bool {
		rows = append(rows, bytes.Clone(row))
		return true
	})
	return rows, err
}

// mend puts the magics around the whole rows. It also starts a new index.
func (x *index) mend() error {
	if _, err := x.file.WriteAt(x.domain.magic(IndexFile, AtStart), 0); err != nil {
		return err
	}
	if _, err := x.file.WriteAt(x.domain.magic(IndexFile, AtEnd), x.offset(x.rows)); err != nil {
		return err
	}
	if err := x.file.Truncate(x.offset(x.rows) + magicSize); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(x.file.Name()))
}
