package rafdb

import (
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func sampleTask(n uint32) *Task {
	t := &Task{
		Time: 3775852843, Index: n,
		Inputs:  []Header{NewHeader("n", int64(n))},
		Outputs: []Header{NewHeader("EVENT,TIME::Step", 1.5, 2.5)},
	}
	t.ID = t.NewID("node01", "alice")
	return t
}

func roundTrip[T Element](t *testing.T, want Type, values ...T) {
	t.Helper()
	var got Task
	require.NoError(t, got.UnmarshalBinary(must((&Task{Outputs: []Header{NewHeader("x", values...)}}).MarshalBinary())))
	assert.Equal(t, want, got.Outputs[0].Type)
	assert.Equal(t, values, must(Values[T](&got.Outputs[0])))
}

func TestElementsRoundTrip(t *testing.T) {
	roundTrip[int8](t, 0x0137, math.MinInt8, 1)
	roundTrip[int16](t, 0x0238, math.MinInt16, 1)
	roundTrip[int32](t, 0x0439, math.MinInt32, 1)
	roundTrip[int64](t, 0x083a, math.MinInt64, 1)
	roundTrip[uint8](t, 0x013b, math.MaxUint8, 1)
	roundTrip[uint16](t, 0x023c, math.MaxUint16, 1)
	roundTrip[uint32](t, 0x043d, math.MaxUint32, 1)
	roundTrip[uint64](t, 0x083e, math.MaxUint64, 1)
	roundTrip[float32](t, 0x040a, 0.1, -2)
	roundTrip(t, 0x080b, 0.1, math.Inf(-1))
	roundTrip[complex64](t, 0x0823, 1+2i)
	roundTrip(t, 0x1024, 1+2i)
	roundTrip(t, 0x0102, ID{1}, ID{19: 2})
}

func TestCTypesReadAsTheirWidth(t *testing.T) {
	ones := bytes.Repeat([]byte{0xff}, 8)
	for typ, want := range map[Type]float64{
		Char: -1, SignedChar: -1, Short: -1, Int: -1, WideChar: -1, Long: -1, LongLong: -1, Timer: -1,
		UnsignedChar: 255, Byte: 255, Packed: 255, UnsignedShort: 65535, Unsigned: 1<<32 - 1,
		UnsignedLong: 1 << 64, UnsignedLongLong: 1 << 64,
	} {
		assert.Equal(t, []float64{want}, must((&Header{Type: typ, Data: ones[:typ.Size()]}).Floats()), typ)
	}
	_, err := (&Header{Type: LongDouble, Data: make([]byte, 16)}).Floats()
	assert.ErrorIs(t, err, ErrType)
	_, err = Values[float64](&Header{Type: Int64, Data: ones})
	assert.ErrorIs(t, err, ErrType)
	_, err = Values[int64](&Header{Type: Int64, Data: ones[:7]})
	assert.ErrorIs(t, err, ErrCorrupt)
}

func TestSevenDimensions(t *testing.T) {
	h := NewHeader("grid", make([]uint8, 24)...)
	h.Dims = []Dim{{2, "x"}, {3, "y"}, {1, ""}, {1, ""}, {1, ""}, {1, ""}, {4, "t"}}
	want := Task{Outputs: []Header{h, {Name: "placeholder"}}}
	file := must(want.MarshalBinary())
	assert.Len(t, file, 308+2336+7*72+2336+8+24+8)
	assert.Equal(t, uint64(4), binary.LittleEndian.Uint64(file[308+2336+6*8:]))
	assert.Equal(t, byte('y'), file[308+2336+7*8+64])
	var got Task
	require.NoError(t, got.UnmarshalBinary(file))
	assert.Equal(t, want, got)
}

func TestRefusesWhatDoesNotFit(t *testing.T) {
	for name, h := range map[string]Header{
		"long name": {Name: strings.Repeat("x", MaxName+1)},
		"NUL":       {Note: "a\x00b"},
		"8 dims":    {Dims: make([]Dim, MaxDims+1)},
	} {
		_, err := (&Task{Outputs: []Header{h}}).MarshalBinary()
		assert.ErrorIs(t, err, ErrInvalid, name)
	}
}

func TestEveryTruncatedRecordIsCorrupt(t *testing.T) {
	file := must(sampleTask(1).MarshalBinary())
	for n := range file {
		require.ErrorIs(t, new(Task).UnmarshalBinary(file[:n]), ErrCorrupt, n)
	}
	assert.NoError(t, new(Task).UnmarshalBinary(append(file, "trailing"...)))
	assert.ErrorIs(t, new(Batch).UnmarshalBinary(file), ErrCorrupt)
}

func TestAbsurdSizesAreCorrupt(t *testing.T) {
	for name, offset := range map[string]int{
		"datasize": 20, "ninput": 164, "noutput": 168, "nheader": 172, "ndim": 308 + 4, "data_size": 308 + 12,
	} {
		file := must(sampleTask(1).MarshalBinary())
		binary.LittleEndian.PutUint32(file[offset:], math.MaxUint32)
		assert.ErrorIs(t, new(Task).UnmarshalBinary(file), ErrCorrupt, name)
	}
}

func TestMergedRecordListsItsSources(t *testing.T) {
	merged := Task{
		InheritFrom: groupMark(),
		Index:       math.MaxUint32,
		Extra:       []Header{NewHeader("SourceTaskIDs", ID{1}, ID{2})},
	}
	assert.Equal(t, []ID{{1}, {2}}, must(merged.Members()))
}

// FuzzRecord checks that whatever reads as a 0.8 record survives being written.
func FuzzRecord(f *testing.F) {
	f.Add(must(sampleTask(1).MarshalBinary()))
	f.Add(must(NewBatch().MarshalBinary()))
	f.Add(must(new(Kernel).MarshalBinary()))
	f.Fuzz(func(t *testing.T, file []byte) {
		survives(t, file, func(r *Task) Layout { return r.Layout })
		survives(t, file, func(r *Batch) Layout { return r.Layout })
		survives(t, file, func(r *Kernel) Layout { return r.Layout })
	})
}

func survives[T any, P interface {
	*T
	MarshalBinary() ([]byte, error)
	UnmarshalBinary([]byte) error
}](t *testing.T, file []byte, layout func(P) Layout) {
	first := P(new(T))
	second := P(new(T))
	if err := first.UnmarshalBinary(file); err != nil {
		require.ErrorIs(t, err, ErrCorrupt)
	} else if layout(first) == Layout08 {
		require.NoError(t, second.UnmarshalBinary(must(first.MarshalBinary())))
		require.Equal(t, first, second)
	}
}
