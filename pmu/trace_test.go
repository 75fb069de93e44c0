package pmu

import (
	"encoding/binary"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const demoFormat = `name: demo
ID: 7
format:
	field:unsigned short common_type;	offset:0;	size:2;	signed:0;

	field:short delta;	offset:2;	size:2;	signed:1;
	field:char comm[TASK_COMM_LEN];	offset:4;	size:4;	signed:0;
	field:odd_t pair[2];	offset:8;	size:4;	signed:1;
	field:__data_loc char[] path;	offset:12;	size:4;	signed:0;
	field:__rel_loc unsigned long[] list;	offset:16;	size:4;	signed:0;
	field:const char * name;	offset:20;	size:4;	signed:0;

print fmt: "%d
field: text", REC->delta
`

func demoRaw() []byte {
	raw, _ := binary.Append(nil, binary.NativeEndian, struct {
		ID, Delta        int16
		Comm             [4]byte
		Pair             [2]int16
		Path, List, Name uint32
		Text             [4]byte
		Values           [2]uint32
	}{
		7, -5, [4]byte{'g', 'o', 0, 'x'}, [2]int16{-1, 2}, 4<<16 | 24,
		8<<16 | 8, 0xf0000000, [4]byte{'/', 'a', 'b'}, [2]uint32{3, 1 << 31},
	})
	return raw
}

func tracefsAt(mount string) fstest.MapFS {
	return fstest.MapFS{
		mount + "/uprobe_events": {Data: []byte("p:probe/f /bin/x:0x10\n")},
		mount + "/events/header_page": {
			Data: []byte("\tfield: local_t commit;\toffset:8;\tsize:4;\tsigned:1;\n"),
		},
		mount + "/events/sched/demo/id":           {Data: []byte("7\n")},
		mount + "/events/sched/demo/format":       {Data: []byte(demoFormat)},
		mount + "/events/probe/f/id":              {Data: []byte("8\n")},
		mount + "/events/syscalls/sys_enter_x/id": {Data: []byte("9\n")},
	}
}

type closedTracefs struct{}

func (closedTracefs) Open(name string) (fs.File, error) {
	if strings.HasPrefix(name, "sys/kernel/tracing") {
		return nil, fs.ErrPermission
	}
	return nil, fs.ErrNotExist
}

func TestTracepointNames(t *testing.T) {
	for _, mount := range []string{"sys/kernel/tracing", "sys/kernel/debug/tracing"} {
		m := NewMachine(tracefsAt(mount))
		for text, id := range map[string]uint64{
			"sched:demo": 7, "sched:demo:k": 7, "{sched:demo}:k": 7,
			"sched:demo/name=x/": 7, "probe:f:u": 8, "syscalls:sys_enter_x:u": 9,
		} {
			a := parseOne(t, m, text).Attrs[0]
			assert.Equal(t, Attr{PMU: "tracepoint", Type: 2, Config: id},
				Attr{PMU: a.PMU, Type: a.Type, Config: a.Config}, text)
		}
		for text, want := range map[string]string{
			"sched:deno": "did you mean demo?", "shed:demo": "did you mean sched?",
			"sched:*": "wildcards", "sched:..": "SYSTEM:NAME",
			"sched:demo:u":   "only in the kernel",
			"{sched:demo}:u": "only in the kernel", "sched:demo:z": "not a modifier",
		} {
			_, err := m.Parse(text)
			assert.ErrorContains(t, err, want, text)
		}
	}
	_, err := NewMachine(fstest.MapFS{}).Parse("sched:demo")
	require.ErrorIs(t, err, ErrNotSupported)
	require.ErrorContains(t, err, "not mounted; run mount -t tracefs")
	_, err = NewMachine(closedTracefs{}).Parse("sched:demo")
	require.ErrorIs(t, err, ErrPermission)
	require.ErrorContains(t, err, "not readable by this user; run as root")
}

// fieldOf reads a field that must be readable.
func fieldOf[T any](t *testing.T, read func([]byte, string) (T, error), raw []byte, name string) T {
	t.Helper()
	value, err := read(raw, name)
	require.NoError(t, err)
	return value
}

func TestTracepointFields(t *testing.T) {
	tp, err := NewMachine(tracefsAt("sys/kernel/tracing")).Tracepoint("sched:demo")
	require.NoError(t, err)
	assert.Equal(t, []TraceField{
		{"common_type", "unsigned short", 0, 2, false, TraceScalar, 0},
		{"delta", "short", 2, 2, true, TraceScalar, 0},
		{"comm", "char", 4, 4, false, TraceArray, 0},
		{"pair", "odd_t", 8, 4, true, TraceArray, 2},
		{"path", "char", 12, 4, false, TraceDataLoc, 0},
		{"list", "unsigned long", 16, 4, false, TraceRelLoc, 0},
		{"name", "const char *", 20, 4, false, TraceScalar, 0},
	}, tp.Fields)
	raw := demoRaw()
	assert.EqualValues(t, -5, fieldOf(t, tp.Int, raw, "delta"))
	assert.Equal(t, uint64(0xf0000000), fieldOf(t, tp.Uint, raw, "name"))
	assert.Equal(t, "go", fieldOf(t, tp.Text, raw, "comm"))
	assert.Equal(t, "/ab", fieldOf(t, tp.Text, raw, "path"))
	assert.Equal(t, []int64{-1, 2}, fieldOf(t, tp.Ints, raw, "pair"))
	assert.Equal(t, []uint64{3, 1 << 31}, fieldOf(t, tp.Uints, raw, "list"))

	_, err = tp.Text(raw, "name")
	require.ErrorContains(t, err, "not an array of char")
	_, err = tp.Int(raw, "path")
	require.ErrorContains(t, err, "not one integer")
	_, err = tp.Int(raw, "nope")
	require.ErrorContains(t, err, "does not exist")
	_, err = tp.Bytes(raw[:30], "list")
	require.ErrorContains(t, err, "has only 30")
	_, err = tp.Int(make([]byte, 40), "delta")
	require.ErrorContains(t, err, "another tracepoint")
	_, err = ParseTracepoint(strings.Replace(demoFormat, "offset:2", "offset:-2", 1))
	require.ErrorContains(t, err, "line 6")
}

func FuzzTracepoint(f *testing.F) {
	f.Add(demoFormat, demoRaw())
	f.Fuzz(func(t *testing.T, format string, raw []byte) {
		tp, err := ParseTracepoint(format)
		if err != nil {
			return
		}
		for _, field := range tp.Fields {
			data, outside := tp.Bytes(raw, field.Name)
			_, errInt := tp.Int(raw, field.Name)
			values, errInts := tp.Ints(raw, field.Name)
			text, errText := tp.Text(raw, field.Name)
			require.LessOrEqual(t, max(len(values), len(text)), len(data))
			require.True(t, outside == nil || errInt != nil && errInts != nil && errText != nil)
		}
	})
}
