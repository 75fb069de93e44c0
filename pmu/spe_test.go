package pmu

import (
	"encoding/hex"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
	"github.com/tpbench/tpbench/pmu/internal/perf"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
)

func TestSPEOptionsOnKunpeng(t *testing.T) {
	m := referenceMachines(t)("kunpeng920-2s")
	for filter, config := range map[SPEFilter]uint64{
		SPETimestamps: 1, SPEPhysicalAddresses: 2, SPEPhysicalTime: 4, SPEJitter: 1 << 16,
		SPEBranches: 1 << 32, SPELoads: 1 << 33, SPEStores: 1 << 34, 0x7f: 0x700010007,
	} {
		plan, err := m.planSPE(SPEOptions{
			Filter:     filter,
			Events:     SPERetired | SPEL1DRefill | SPETLBWalk | SPEMispredicted,
			MinLatency: 64,
		}, 4096)
		require.Nil(t, err)
		assert.Equal(t,
			[]perf.Attr{{PMU: "arm_spe_0", Type: 9, Config: config, Config1: 0xaa, Config2: 64}}, plan.Attrs)
	}
	for want, o := range map[string]SPEOptions{
		"12-bit": {MinLatency: 4096}, "at least 1024": {Period: 100}, "power of two": {BufferBytes: 3 << 20},
		"unknown bits": {Filter: 0x80},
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
	checked := 0
	for _, table := range tables {
		for _, row := range testenv.Table(t, table) {
			if row["payload"] != "-" && row["kind"] != "BAD" && row["kind"] != "TRUNCATED" {
				packet, err := hex.DecodeString(strings.ReplaceAll(row["bytes"], " ", ""))
				require.NoError(t, err)
				checkSPEMeaning(t, packet, row["meaning"])
				checked++
			}
		}
	}
	assert.Positive(t, checked)
}

// checkSPEMeaning compares a record of one packet with perf's words for it.
func checkSPEMeaning(t *testing.T, packet []byte, meaning string) {
	const end = 1
	var records []SPERecord
	require.NoError(t, DecodeSPE(append(packet, end), func(r *SPERecord) { records = append(records, *r) }))
	r := &records[0]
	words := strings.Fields(meaning)
	numbers := map[string]func() (uint64, bool){
		"PC": r.PC, "TGT": r.BranchTarget, "PBT": r.PreviousBranchTarget,
		"VA": r.VirtualAddress, "PA": r.PhysicalAddress,
		"TOT": r.TotalLatency, "ISSUE": r.IssueLatency, "XLAT": r.TranslationLatency,
		"TS": r.Timestamp, "DATA-SOURCE": r.DataSource,
		"CONTEXT": func() (uint64, bool) { tid, ok := r.TID(); return uint64(tid), ok },
	}
	for name, read := range numbers {
		got, ok := read()
		require.Equal(t, name == words[0] || name == words[len(words)-1], ok, "%s in %s", name, meaning)
		if ok {
			want, _ := syntax.ParseNumber(words[1])
			assert.Equal(t, want&speAddressMask, got&speAddressMask, meaning)
			assert.Equal(t, want>>52&0xf == 0xf, got>>56 == 0xff, meaning)
		}
	}
	var events SPEEvents
	var op SPEOperation
	for _, word := range words {
		events |= map[string]SPEEvents{
			"RETIRED": SPERetired, "L1D-ACCESS": SPEL1DAccess, "L1D-REFILL": SPEL1DRefill,
			"TLB-ACCESS": SPETLBAccess, "TLB-REFILL": SPETLBWalk,
			"NOT-TAKEN": SPENotTaken, "MISPRED": SPEMispredicted, "LLC-ACCESS": SPELLCAccess,
			"LLC-REFILL": SPELLCMiss, "ALIGNMENT": SPEMisaligned,
			"REMOTE-ACCESS": SPERemoteAccess, "SVE-PARTIAL-PRED": SPEPartialPredicate,
			"SVE-EMPTY-PRED": SPEEmptyPredicate,
		}[word]
		op |= map[string]SPEOperation{
			"LD": SPEOpLoad, "ST": SPEOpStore, "B": SPEOpBranch, "COND": SPEOpConditional,
			"COND-SELECT": SPEOpConditional, "IND": SPEOpIndirect,
			"AT": SPEOpAtomic, "EXCL": SPEOpExclusive, "AR": SPEOpAcquireRelease,
			"SIMD-FP": SPEOpSIMD, "EVLEN": SPEOpSVE,
		}[word]
	}
	gotEvents, _ := r.Events()
	gotOp, _ := r.Operation()
	assert.Equal(t, events, gotEvents&0x60fff, meaning)
	assert.Equal(t, op, gotOp, meaning)
}

func TestSPEAlignment(t *testing.T) {
	var got []string
	require.NoError(t,
		DecodeSPE([]byte{0, 0x22, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0x98, 0, 0, 1, 1}, func(r *SPERecord) {
			got = append(got, fmt.Sprint(r.TotalLatency()))
		}))
	assert.Equal(t, []string{"0 true", "0 false"}, got)
}
