package rafdb

// A Layout is one of the two arrangements of a record's bytes.
type Layout uint8

// The layouts. A batch or task without headers is the same in both.
const (
	Layout08    Layout = iota // TPBench at commit 52de65c
	LayoutLater               // TPBench at commit f4a2c1a
)

// blockSize is the nominal size of a header, which tells the layouts apart.
func (l Layout) blockSize() uint32 {
	if l == LayoutLater {
		return 3096
	}
	return 2840
}

// The longest texts that the format holds, in bytes. None may contain a NUL.
const (
	MaxShortText = 63   // a host, user or version, or the name of a dimension
	MaxName      = 255  // the name of a header or a kernel
	MaxNote      = 2047 // a note or a description
)

// MaxDims is the most dimensions that a header can have.
const MaxDims = 7

const (
	magicSize    = 8
	prefixSize   = magicSize + 16 // start magic, metasize and datasize
	reservedSize = 128
	headerSize   = 2336 // in Layout08, without dimensions
	dimSize      = 8 + MaxShortText + 1
)

// A domain is a kind of record, with its own folder and index.
type domain uint8

const (
	batches domain = iota
	kernels
	tasks
)

func (d domain) folder() string { return [...]string{"task_batch", "kernel", "task"}[d] }
func (d domain) noun() string   { return [...]string{"batch", "kernel", "task"}[d] }
func (d domain) rowSize() int   { return [...]int{264, 264, 232}[d] }
func (d domain) attrSize() int  { return [...]int{364, 2636, 284}[d] }

// The kinds of file and the places in them that have a magic.
const (
	indexFile  = 0xe0
	recordFile = 0xd0

	atStart = 'S'
	atSplit = 'D'
	atEnd   = 'E'
)

func (d domain) magic(file, place byte) []byte {
	return []byte{0xe1, 'T', 'P', 'B', file | byte(d), place, '1', 0xe0}
}
