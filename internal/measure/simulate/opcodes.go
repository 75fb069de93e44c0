package simulate

import (
	"encoding/binary"
	"runtime"
)

// A feature is a bit of follow.Features by which Go code chooses its path.
type feature struct {
	name      string
	word, bit int
	// needed reports whether code begins with an instruction that needs the feature. It is
	// nil for those that Valgrind does not hide.
	needed func(code []byte) bool
}

var features = map[string][]feature{
	"amd64": {
		{"pclmulqdq", 0, 1, nil}, {"fma", 0, 12, nil}, {"sse4.2", 0, 20, nil}, {"popcnt", 0, 23, nil},
		{"aes", 0, 25, nil}, {"avx", 0, 28, nil}, {"bmi1", 1, 3, nil}, {"avx2", 1, 5, nil}, {"bmi2", 1, 8, nil},
		{"erms", 1, 9, nil}, {"avx512", 1, 16, isAVX512}, {"adx", 1, 19, isADX}, {"sha", 1, 29, isSHA},
		{"gfni", 2, 8, isGFNI}, {"vaes", 2, 9, isVAES}, {"vpclmulqdq", 2, 10, isVPCLMULQDQ},
	},
	"arm64": {
		{"aes", 0, 3, nil}, {"pmull", 0, 4, nil}, {"sha1", 0, 5, nil}, {"sha2", 0, 6, nil}, {"crc32", 0, 7, nil},
		{"atomics", 0, 8, isLSE}, {"sha3", 0, 17, armWord(0xffe08000, 0xce000000)},
		{"sha512", 0, 21, armWord(0xffe0fc00, 0xce608000)}, {"sve", 0, 22, armWord(0x1e000000, 0x04000000)},
	},
}

func (f feature) in(words [3]uint32) bool { return words[f.word]>>f.bit&1 != 0 }

func featureNames(words [3]uint32) (names []string) {
	for _, f := range features[runtime.GOARCH] {
		if f.in(words) {
			names = append(names, f.name)
		}
	}
	return names
}

// armWord returns a test for the instructions of arm64 that have certain bits.
func armWord(mask, bits uint32) func([]byte) bool {
	return func(code []byte) bool { return len(code) >= 4 && binary.LittleEndian.Uint32(code)&mask == bits }
}

var (
	isLSE = armWord(0x3f200c00, 0x38200000)
	// isExclusive matches exclusive loads and stores, and compare-and-swap.
	isExclusive = armWord(0x3f000000, 0x08000000)
)

// An opcode is the start of an instruction of amd64.
type opcode struct {
	prefix byte // the last of 66, F0, F2 and F3, or 0
	table  opcodeTable
	code   byte
	wide   bool // it is in VEX form, on 256 bits
	rest   []byte
}

// An opcodeTable is named by the bytes that lead to it, and numbered as in VEX.
type opcodeTable byte

const (
	plainTable opcodeTable = 0
	table0F38  opcodeTable = 2
	table0F3A  opcodeTable = 3
)

func decode(code []byte) (o opcode) {
	for len(code) > 0 && (code[0] == 0x66 || code[0] == 0xf0 || code[0] == 0xf2 || code[0] == 0xf3) {
		o.prefix = code[0]
		code = code[1:]
	}
	if len(code) > 0 && code[0]&0xf0 == 0x40 { // REX
		code = code[1:]
	}
	switch {
	case len(code) >= 4 && code[0] == 0xc4: // VEX in three bytes
		o.table = opcodeTable(code[1] & 0x1f)
		o.wide = code[2]&4 != 0
		code = code[3:]
	case len(code) >= 3 && code[0] == 0x0f && code[1] == 0x38:
		o.table = table0F38
		code = code[2:]
	case len(code) >= 3 && code[0] == 0x0f && code[1] == 0x3a:
		o.table = table0F3A
		code = code[2:]
	case len(code) == 0:
		return o
	}
	o.code = code[0]
	o.rest = code[1:]
	return o
}

func (o opcode) is(table opcodeTable, first, last byte) bool {
	return o.table == table && first <= o.code && o.code <= last
}

func isAVX512(code []byte) bool { return len(code) > 0 && code[0] == 0x62 } // EVEX

func isADX(code []byte) bool {
	o := decode(code)
	return o.prefix != 0 && o.is(table0F38, 0xf6, 0xf6) // in VEX form it is MULX
}

func isSHA(code []byte) bool { return decode(code).is(table0F38, 0xc8, 0xcd) }

func isGFNI(code []byte) bool {
	o := decode(code)
	return o.is(table0F38, 0xcf, 0xcf) || o.is(table0F3A, 0xce, 0xcf)
}

func isVAES(code []byte) bool {
	o := decode(code)
	return o.wide && o.is(table0F38, 0xdc, 0xdf)
}

func isVPCLMULQDQ(code []byte) bool {
	o := decode(code)
	return o.wide && o.is(table0F3A, 0x44, 0x44)
}

// isRepeated reports whether code begins with a string instruction under REP.
func isRepeated(code []byte) bool {
	if runtime.GOARCH != "amd64" {
		return false
	}
	// The operand size may come after REP.
	repeats := len(code) > 0 && code[0]&0xfe == 0xf2
	o := decode(code)
	return (repeats || o.prefix&0xfe == 0xf2) && (o.is(plainTable, 0xa4, 0xa7) || o.is(plainTable, 0xaa, 0xaf))
}

// isAtomic reports whether code begins with an instruction by which threads synchronize.
func isAtomic(code []byte) bool {
	if runtime.GOARCH != "amd64" {
		return isLSE(code) || isExclusive(code)
	}
	const lock, registers = 0xf0, 0xc0
	o := decode(code)
	exchanges := o.is(plainTable, 0x86, 0x87) && len(o.rest) > 0 && o.rest[0] < registers
	return exchanges || len(code) > 0 && code[0] == lock
}
