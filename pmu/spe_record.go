package pmu

import "github.com/tpbench/tpbench/pmu/internal/spe"

// An SPERecord is one sampled operation. What it holds depends on the
// operation, the options and the CPU, so each method also reports whether its
// value was recorded.
type SPERecord spe.Record

// DecodeSPE calls visit for each whole record in raw SPE data. The record is
// valid only during the call.
//
// Data that ends within a record gives an error that matches
// [io.ErrUnexpectedEOF]. Decoding also stops with an error at a byte that begins
// no packet, since what follows it could only be guessed.
func DecodeSPE(data []byte, visit func(*SPERecord)) error {
	return spe.Decode(data, func(r *spe.Record) { visit((*SPERecord)(r)) })
}

func (r *SPERecord) get(s spe.Slot) (uint64, bool) { return (*spe.Record)(r).Get(s) }

const speAddressMask = 1<<56 - 1

// code returns an instruction's address. Those of a kernel have the top byte set.
func (r *SPERecord) code(s spe.Slot) (uint64, bool) {
	v, ok := r.get(s)
	if level := v >> 61 & 3; v>>63 == 1 && (level == 1 || level == 2) {
		return v | 0xff<<56, ok
	}
	return v & speAddressMask, ok
}

// PC returns the address of the instruction.
func (r *SPERecord) PC() (uint64, bool) { return r.code(spe.PC) }

// ExceptionLevel returns 0 for user space, and 1 or 2 for a kernel.
func (r *SPERecord) ExceptionLevel() (int, bool) {
	v, ok := r.get(spe.PC)
	return int(v >> 61 & 3), ok
}

// BranchTarget returns the address that a branch went to.
func (r *SPERecord) BranchTarget() (uint64, bool) { return r.code(spe.Target) }

// PreviousBranchTarget returns the target of the last branch before the operation.
func (r *SPERecord) PreviousBranchTarget() (uint64, bool) { return r.code(spe.Previous) }

// VirtualAddress returns the address of the data, without its tag.
func (r *SPERecord) VirtualAddress() (uint64, bool) {
	v, ok := r.get(spe.Virtual)
	if v>>52&0xf == 0xf {
		return v | 0xff<<56, ok
	}
	return v & speAddressMask, ok
}

// PhysicalAddress returns the address of the data in memory.
func (r *SPERecord) PhysicalAddress() (uint64, bool) {
	v, ok := r.get(spe.Physical)
	return v & speAddressMask, ok
}

// TotalLatency returns the cycles from dispatch to completion. Latencies stop
// at the counter's limit, which is 4095 on most CPUs.
func (r *SPERecord) TotalLatency() (uint64, bool) { return r.get(spe.Total) }

// IssueLatency returns the cycles from dispatch to issue.
func (r *SPERecord) IssueLatency() (uint64, bool) { return r.get(spe.Issue) }

// TranslationLatency returns the cycles spent on translating the data's address.
func (r *SPERecord) TranslationLatency() (uint64, bool) { return r.get(spe.Translation) }

// Timestamp returns ticks of the generic timer, which are not nanoseconds.
func (r *SPERecord) Timestamp() (uint64, bool) { return r.get(spe.Time) }

// DataSource returns the CPU's own code for where a load found its data.
func (r *SPERecord) DataSource() (uint64, bool) { return r.get(spe.Source) }

// Events returns what happened to the operation.
func (r *SPERecord) Events() (SPEEvents, bool) {
	v, ok := r.get(spe.Events)
	return SPEEvents(v), ok
}

// TID returns the thread: the one that the CPU recorded, or else the one that
// the sampler was following.
func (r *SPERecord) TID() (int, bool) {
	v, ok := r.get(spe.Context)
	if !ok {
		v, ok = r.get(spe.TID)
	}
	return int(v), ok
}

// CPU returns the CPU, which only a record from a sampler has.
func (r *SPERecord) CPU() (int, bool) {
	v, ok := r.get(spe.CPU)
	return int(v), ok
}

// SPEOperation is a set of properties of an operation. It is empty for plain
// arithmetic.
type SPEOperation uint

// The properties of operations.
const (
	SPEOpLoad SPEOperation = 1 << iota
	SPEOpStore
	SPEOpBranch
	SPEOpConditional
	SPEOpIndirect
	SPEOpAtomic
	SPEOpExclusive
	SPEOpAcquireRelease
	SPEOpSIMD // a load or store of SIMD or floating-point registers
	SPEOpSVE
)

// Operation returns the kind of operation.
func (r *SPERecord) Operation() (SPEOperation, bool) {
	v, ok := r.get(spe.Operation)
	var op SPEOperation
	const other, memory, branch = 0, 1, 2
	for _, rule := range [...]struct {
		class, mask, want uint64
		op                SPEOperation
	}{
		{other, 0x89, 0x08, SPEOpSVE}, {other, 0x01, 0x01, SPEOpConditional},
		{memory, 0x01, 0x00, SPEOpLoad}, {memory, 0x01, 0x01, SPEOpStore},
		{memory, 0xfe, 0x04, SPEOpSIMD}, {memory, 0x0a, 0x08, SPEOpSVE},
		{memory, 0xe6, 0x06, SPEOpAtomic}, {memory, 0xea, 0x0a, SPEOpExclusive},
		{memory, 0xf2, 0x12, SPEOpAcquireRelease},
		{branch, 0x00, 0x00, SPEOpBranch}, {branch, 0x01, 0x01, SPEOpConditional}, {branch, 0x02, 0x02, SPEOpIndirect},
	} {
		if v>>8 == rule.class && v&rule.mask == rule.want {
			op |= rule.op
		}
	}
	return op, ok
}
