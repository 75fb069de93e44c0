package pmu

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestSPEOptionsOnKunpeng(t *testing.T) {
	m := referenceMachines(t)("kunpeng920-2s")
	for filter, config := range map[SPEFilter]uint64{
		SPETimestamps: 1, SPEPhysicalAddresses: 2, SPEPhysicalTime: 4, SPEJitter: 1 << 16,
		SPEBranches: 1 << 32, SPELoads: 1 << 33, SPEStores: 1 << 34, 0x7f: 0x700010007,
	} {
		plan, err := m.planSPE(SPEOptions{Filter: filter, Events: SPERetired | SPEL1DRefill | SPETLBWalk | SPEMispredicted, MinLatency: 64}, 4096)
		require.Nil(t, err)
		assert.Equal(t, []Attr{{PMU: "arm_spe_0", Type: 9, Config: config, Config1: 0xaa, Config2: 64}}, plan.attrs)
	}
	for want, o := range map[string]SPEOptions{
		"12-bit": {MinLatency: 4096}, "at least 1024": {Period: 100}, "power of two": {BufferBytes: 3 << 20}, "unknown bits": {Filter: 0x80},
	} {
		_, err := m.OpenSPE(Process(), o)
		assert.ErrorContains(t, err, want)
	}
}

func TestMachineWithoutSPE(t *testing.T) {
	_, err := hybridMachine().OpenSPE(Process(), SPEOptions{})
	require.ErrorIs(t, err, ErrNotSupported)
	assert.ErrorContains(t, err, "no Arm SPE")
}

func TestSPEVectors(t *testing.T) {
	tables, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/pmu/spe"), "*.tsv"))
	require.NoError(t, err)
	require.NotEmpty(t, tables)
	kinds := strings.Fields("BAD PAD END TS EVENTS DATA-SOURCE CONTEXT OP-TYPE ADDR LAT")
	for _, table := range tables {
		data, err := os.ReadFile(strings.TrimSuffix(table, "tsv") + "bin")
		require.NoError(t, err)
		var ends, records int
		var last string
		for _, row := range oracle(t, "../spe/"+filepath.Base(table)) {
			at, _ := strconv.Atoi(row["offset"])
			p, err := readSPEPacket(data[at:], uint64(at))
			switch last = row["kind"]; last {
			case "BAD":
				require.ErrorIs(t, err, errSPEHeader)
				continue
			case "TRUNCATED":
				require.ErrorIs(t, err, io.ErrUnexpectedEOF)
				continue
			case "END", "TS":
				ends++
			}
			require.NoError(t, err, row)
			require.Equal(t, last, kinds[p.kind], row)
			if row["payload"] != "-" {
				assert.Len(t, strings.Fields(row["bytes"]), p.size, row)
				assert.Equal(t, row["payload"], fmt.Sprintf("%#x", p.payload), row)
				assert.Equal(t, strings.Replace(row["index"], "-", "0", 1), fmt.Sprint(p.index), row)
				checkSPEMeaning(t, p, row["meaning"])
			}
		}
		err = DecodeSPE(data, func(*SPERecord) { records++ })
		assert.Equal(t, ends, records, table)
		assert.Equal(t, last == "END" || last == "TS", err == nil, table)
	}
}

// checkSPEMeaning compares a record of one packet with perf's words for it.
func checkSPEMeaning(t *testing.T, p spePacket, meaning string) {
	var r SPERecord
	r.add(p)
	words := strings.Fields(meaning)
	numbers := map[string]func() (uint64, bool){
		"PC": r.PC, "TGT": r.BranchTarget, "PBT": r.PreviousBranchTarget, "VA": r.VirtualAddress, "PA": r.PhysicalAddress,
		"TOT": r.TotalLatency, "ISSUE": r.IssueLatency, "XLAT": r.TranslationLatency, "TS": r.Timestamp, "DATA-SOURCE": r.DataSource,
		"CONTEXT": func() (uint64, bool) { tid, ok := r.TID(); return uint64(tid), ok },
	}
	for name, read := range numbers {
		got, ok := read()
		require.Equal(t, name == words[0] || name == words[len(words)-1], ok, "%s in %s", name, meaning)
		if ok {
			want, _ := parseNumber(words[1])
			assert.Equal(t, want&speAddressMask, got&speAddressMask, meaning)
			assert.Equal(t, want>>52&0xf == 0xf, got>>56 == 0xff, meaning)
		}
	}
	var events SPEEvents
	var op SPEOperation
	for _, word := range words {
		events |= map[string]SPEEvents{
			"RETIRED": SPERetired, "L1D-ACCESS": SPEL1DAccess, "L1D-REFILL": SPEL1DRefill, "TLB-ACCESS": SPETLBAccess, "TLB-REFILL": SPETLBWalk,
			"NOT-TAKEN": SPENotTaken, "MISPRED": SPEMispredicted, "LLC-ACCESS": SPELLCAccess, "LLC-REFILL": SPELLCMiss, "ALIGNMENT": SPEMisaligned,
			"REMOTE-ACCESS": SPERemoteAccess, "SVE-PARTIAL-PRED": SPEPartialPredicate, "SVE-EMPTY-PRED": SPEEmptyPredicate,
		}[word]
		op |= map[string]SPEOperation{
			"LD": SPEOpLoad, "ST": SPEOpStore, "B": SPEOpBranch, "COND": SPEOpConditional, "COND-SELECT": SPEOpConditional, "IND": SPEOpIndirect,
			"AT": SPEOpAtomic, "EXCL": SPEOpExclusive, "AR": SPEOpAcquireRelease, "SIMD-FP": SPEOpSIMD, "EVLEN": SPEOpSVE,
		}[word]
	}
	gotEvents, _ := r.Events()
	gotOp, _ := r.Operation()
	assert.Equal(t, events, gotEvents&0x60fff, meaning)
	assert.Equal(t, op, gotOp, meaning)
}

// madeSPE plays the kernel's part in plain memory.
type madeSPE struct{ speBuffer }

func newMadeSPE() madeSPE {
	made := func(size int) *ring { return &ring{head: new(uint64), tail: new(uint64), data: make([]byte, size)} }
	return madeSPE{speBuffer{notices: made(128), aux: made(32)}}
}

func (b madeSPE) announce(data []byte, flags uint64) {
	put := func(ring, data []byte, at uint64) uint64 {
		for i, c := range data {
			ring[(at+uint64(i))%uint64(len(ring))] = c
		}
		return at + uint64(len(data))
	}
	offset := *b.aux.head
	*b.aux.head = put(b.aux.data, data, offset)
	notice, _ := binary.Append(nil, binary.NativeEndian, struct {
		Kind               uint32
		Misc, Size         uint16
		Offset, Len, Flags uint64
		PID, TID, CPU, _   uint32
	}{Kind: 11, Size: 48, Offset: offset, Len: uint64(len(data)), Flags: flags, PID: 5, TID: 6, CPU: 3})
	*b.notices.head = put(b.notices.data, notice, *b.notices.head)
}

func TestSPEBufferWrapsAndReportsGaps(t *testing.T) {
	b, r := newMadeSPE(), speReader{follows: true}
	for i := range byte(40) {
		data := []byte{0xb0, i, 2, 3, 4, 0, 0, 0, 0x80, 0x98, i, 0, 0x01}
		flags := []uint64{0, 1, 8, 4}[i%4]
		if flags == 4 {
			data = append(data, 0xb0, 1)
		}
		b.announce(data, flags)
		var got []string
		stopped, err := r.drain(b.speBuffer, func(r *SPERecord) {
			got = append(got, fmt.Sprint(r.PC()), fmt.Sprint(r.TotalLatency()), fmt.Sprint(r.IssueLatency()), fmt.Sprint(r.TID()), fmt.Sprint(r.CPU()))
		})
		require.NoError(t, err)
		assert.Equal(t, []string{fmt.Sprint(0x04030200+int(i), true), fmt.Sprint(i, true), "0 false", "6 true", "3 true"}, got)
		assert.Equal(t, flags == 1, stopped)
		assert.Equal(t, *b.aux.head, *b.aux.tail)
		assert.Equal(t, *b.notices.head, *b.notices.tail)
	}
	assert.Equal(t, SPETotals{Records: 40, Truncated: 10, Collisions: 10, Damaged: 10}, r.totals)
}

func TestSPEAlignment(t *testing.T) {
	var got []string
	require.NoError(t, DecodeSPE([]byte{0, 0x22, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0x98, 0, 0, 1, 1}, func(r *SPERecord) {
		got = append(got, fmt.Sprint(r.TotalLatency()))
	}))
	assert.Equal(t, []string{"0 true", "0 false"}, got)
}

func FuzzSPE(f *testing.F) {
	f.Add([]byte{0xb0, 1, 2, 3, 4, 0, 0, 0, 0x80, 0x21, 0x98, 7, 0, 0x21, 0, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		b, r, records := newMadeSPE(), speReader{}, uint64(0)
		fits := data[:min(len(data), len(b.aux.data))]
		bad := DecodeSPE(fits, func(*SPERecord) { records++ })
		b.announce(fits, 0)
		_, err := r.drain(b.speBuffer, func(*SPERecord) {})
		require.NoError(t, err)
		require.Equal(t, records, r.totals.Records)
		require.Equal(t, bad != nil, r.totals.Damaged == 1)

		b = newMadeSPE() // now with the data as notices
		*b.notices.head = uint64(copy(b.notices.data, data))
		_, _ = r.drain(b.speBuffer, func(*SPERecord) {})
		require.Equal(t, *b.notices.head, *b.notices.tail)
	})
}
