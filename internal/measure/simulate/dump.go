package simulate

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// A dump is what callgrind wrote for one process.
type dump struct {
	creator string
	// events name the columns of every cost.
	events []string
	// stretches are in order of time.
	stretches []stretch
}

// A stretch is one request to dump.
type stretch struct {
	label string
	costs map[place][]int64
}

// A place is an instruction, as one thread ran it.
type place struct {
	thread  int
	object  string // the executable or a library
	address uint64
}

// readDump reads callgrind's format, as the options of Job.command make it.
func readDump(r io.Reader) (*dump, error) {
	d := &dump{}
	var at place
	part := ""
	newPart := false
	inclusive := false
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		line := lines.Text()
		key, value, _ := strings.Cut(line, ": ")
		switch {
		case strings.HasPrefix(line, "0x"):
			// The line after a call has the cost of all that was called.
			if !inclusive {
				if err := d.add(at, strings.Fields(line)); err != nil {
					return nil, fmt.Errorf("callgrind's line %q: %w", line, err)
				}
			}
			inclusive = false
		case strings.HasPrefix(line, "calls="):
			inclusive = true
		case strings.HasPrefix(line, "ob="):
			at.object = line[len("ob="):]
		case key == "creator":
			d.creator = value
		case key == "events":
			if d.events != nil && !slices.Equal(d.events, strings.Fields(value)) {
				return nil, errors.New("callgrind changed its events in the middle of a file")
			}
			d.events = strings.Fields(value)
		case key == "part": // each thread has its own section of a part
			newPart = newPart || value != part
			part = value
		case key == "thread":
			at.thread, _ = strconv.Atoi(value)
		case key == "desc" && newPart && strings.HasPrefix(value, "Trigger: "):
			_, label, _ := strings.Cut(value, "Client Request: ")
			d.stretches = append(d.stretches, stretch{label, map[place][]int64{}})
			newPart = false
		}
	}
	return d, lines.Err()
}

func (d *dump) add(at place, fields []string) (err error) {
	if len(d.stretches) == 0 || len(d.events) == 0 || len(fields) > 1+len(d.events) {
		return io.ErrUnexpectedEOF
	}
	if at.address, err = strconv.ParseUint(fields[0], 0, 64); err != nil {
		return err
	}
	costs := d.stretches[len(d.stretches)-1].costs
	if costs[at] == nil {
		costs[at] = make([]int64, len(d.events))
	}
	for i, field := range fields[1:] {
		n, err := strconv.ParseInt(field, 10, 64)
		if err != nil {
			return err
		}
		costs[at][i] += n
	}
	return nil
}
