package spe

// A Record is the raw values of one sampled operation.
type Record struct {
	values [slots]uint64
	have   uint32 // a bit for each slot
}

// An Slot is the place of a value in a record. Those of addresses and of
// latencies are in the order of their packets' indexes.
type Slot uint

// The slots.
const (
	PC Slot = iota
	Target
	Virtual
	Physical
	Previous
	Total
	Issue
	Translation
	Time
	Events
	Source
	Context
	Operation // the class above the byte
	TID
	CPU
	slots
)

func (r *Record) set(s Slot, value uint64) {
	r.values[s] = value
	r.have |= 1 << s
}

// Get returns a slot's value, and whether it was recorded.
func (r *Record) Get(s Slot) (uint64, bool) { return r.values[s], r.have&(1<<s) != 0 }
