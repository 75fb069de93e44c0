package rafdb

import "strconv"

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

// A Domain is a kind of record, with its own folder and index.
type Domain uint8

// The domains. Only the later layout has environments, which are only read.
const (
	BatchDomain Domain = iota
	KernelDomain
	TaskDomain
	EnvironmentDomain
)

// idDomains are those whose records have an ID, in the order that they depend
// on each other.
var idDomains = [...]Domain{KernelDomain, TaskDomain, BatchDomain}

// String returns "batch", "kernel", "task" or "environment".
func (d Domain) String() string {
	if d > EnvironmentDomain {
		return "domain " + strconv.Itoa(int(d))
	}
	return [...]string{"batch", "kernel", "task", "environment"}[d]
}

func (d Domain) folder() string {
	return [...]string{"task_batch", "kernel", "task", "runtime_environment"}[d]
}
func (d Domain) rowSize() int  { return [...]int{264, 264, 232, 1828}[d] }
func (d Domain) attrSize() int { return [...]int{364, 2636, 284, 1832}[d] }
