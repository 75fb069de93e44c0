package memory

import (
	"encoding/binary"
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// zeroPages returns the addresses that are mapped to the kernel's page of zeros, small or huge.
// A process needs no rights to ask this about itself.
func zeroPages() ([]span, error) {
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		return nil, err
	}
	pagemap, err := os.Open("/proc/self/pagemap")
	if err != nil {
		return nil, err
	}
	defer func() { _ = pagemap.Close() }() // it was only read
	mappings := anonymous(string(maps))
	if found, err := scanPagemap(pagemap, mappings); err == nil {
		return found, nil
	}
	return readPagemap(pagemap, mappings)
}

// anonymous returns the readable private mappings that have no file, from the text of /proc/self/maps.
func anonymous(maps string) []span {
	var found []span
	for line := range strings.Lines(maps) {
		fields := strings.Fields(line) // addresses, permissions, offset, device, inode and perhaps a name
		if len(fields) < 5 || fields[1] != "rw-p" && fields[1] != "r--p" || fields[4] != "0" {
			continue
		}
		if len(fields) > 5 && strings.HasPrefix(fields[5], "[vvar") {
			continue
		}
		var s span
		if _, err := fmt.Sscanf(fields[0], "%x-%x", &s.start, &s.end); err == nil {
			found = extend(found, s)
		}
	}
	return found
}

// extend adds s to the end of a list, as a part of the last span if they touch.
func extend(list []span, s span) []span {
	if n := len(list); n > 0 && list[n-1].end == s.start {
		list[n-1].end = s.end
		return list
	}
	return append(list, s)
}

// scanRequest and scanRegion are struct pm_scan_arg and struct page_region of linux/fs.h.
type (
	scanRequest struct {
		size, flags, start, end, walkEnd, vec, vecLen, maxPages uint64
		inverted, required, anyOf, returned                     uint64
	}
	scanRegion struct {
		start, end uint64
		_          uint64 // categories
	}
)

// scanPagemap has the kernel do the search, which it can from Linux 6.7 on.
func scanPagemap(pagemap *os.File, mappings []span) ([]span, error) {
	const (
		pagemapScan   = 0xc0606610 // _IOWR('f', 16, struct pm_scan_arg)
		pageIsPFNZero = 1 << 5
	)
	// The request holds the address of regions as a number, so they must not move.
	regions := new([256]scanRegion)
	var pin runtime.Pinner
	pin.Pin(regions)
	defer pin.Unpin()

	var found []span
	for _, m := range mappings {
		for at := m.start; at < m.end; {
			r := scanRequest{
				size: uint64(unsafe.Sizeof(scanRequest{})), start: at, end: m.end,
				vec: uint64(uintptr(unsafe.Pointer(regions))), vecLen: uint64(len(regions)),
				required: pageIsPFNZero, returned: pageIsPFNZero,
			}
			n, _, errno := unix.Syscall(unix.SYS_IOCTL, pagemap.Fd(), pagemapScan, uintptr(unsafe.Pointer(&r)))
			if errno != 0 {
				return nil, errno
			}
			for _, region := range regions[:n] {
				found = extend(found, span{region.start, region.end})
			}
			at = r.walkEnd
		}
	}
	return found, nil
}

// readPagemap looks at the entry of every page. An anonymous page that is present, and not this
// process's alone, is the page of zeros: a Go program does not share pages with a fork of itself.
func readPagemap(pagemap *os.File, mappings []span) ([]span, error) {
	const (
		entrySize = 8
		present   = 1 << 63
		exclusive = 1 << 56
		// mostPages keeps the walk under a second. More are a reservation, like the race detector's.
		mostPages = 1 << 24
	)
	page := uint64(os.Getpagesize())
	buffer := make([]byte, 4096*entrySize)
	var found []span
	for _, m := range mappings {
		if (m.end-m.start)/page > mostPages {
			continue
		}
		for at := m.start; at < m.end; {
			entries := buffer[:min(uint64(len(buffer)), (m.end-at)/page*entrySize)]
			if _, err := pagemap.ReadAt(entries, int64(at/page*entrySize)); err != nil {
				return nil, err
			}
			for ; len(entries) > 0; entries = entries[entrySize:] {
				if binary.NativeEndian.Uint64(entries)&(present|exclusive) == present {
					found = extend(found, span{at, at + page})
				}
				at += page
			}
		}
	}
	return found, nil
}
