package rafdb

import (
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func reference(t testing.TB, layout string) *Workspace {
	w, err := Open(testenv.Shared(t, "data/tpbench/workspace-"+layout))
	require.NoError(t, err)
	return w
}

func collect[R any](t testing.TB, rows iter.Seq2[R, error]) (all []R) {
	t.Helper()
	for row, err := range rows {
		require.NoError(t, err)
		all = append(all, row)
	}
	return all
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// An object is a row, record or header with the keys of expected.json.
type object map[string]any

// matches checks every key of want, so a field that got lacks is a failure.
func matches(t *testing.T, want, got object) {
	t.Helper()
	for key, value := range want {
		switch key {
		case "indexed", "file_size", "metasize", "datasize", "n", "unit":
			// These describe the file and not the record, or are unit's to test.
		case "utc":
			assert.Equal(t, value, got["utc_bits"].(Timestamp).Time().Format(time.RFC3339))
		case "headers":
			headers := got[key].([]Header)
			require.Len(t, headers, len(value.([]any)))
			for i, h := range value.([]any) {
				matches(t, h.(map[string]any), headerObject(t, &headers[i]))
			}
		case "values":
			assert.Equal(t, exactly(value.([]any), got["dtype"] == "double"), fmt.Sprint(got[key]), got["name"])
		default:
			assert.Equal(t, fmt.Sprint(value), fmt.Sprint(got[key]), key)
		}
	}
}

// exactly prints JSON values as Go prints them, without rounding any integer.
func exactly(values []any, float bool) string {
	if float {
		for i, v := range values {
			values[i] = must(v.(json.Number).Float64())
		}
	}
	return fmt.Sprint(values)
}

func headerObject(t *testing.T, h *Header) object {
	o := object{
		"name": h.Name, "tag": h.Tags, "dtype": h.Type.String(), "data_size": len(h.Data),
		"type_bits": fmt.Sprintf("0x%02x%02x%04x", h.Source, h.Check, uint16(h.Type)),
		"unit_bits": fmt.Sprintf("0x%016x", uint64(h.Unit)),
	}
	var dims []uint64
	for _, d := range h.Dims {
		dims = append(dims, d.Len)
	}
	o["dims"] = dims
	var err error
	switch h.Type {
	case UnsignedChar:
		o["values"], err = Values[ID](h)
	case String:
		o["values"] = []string{must(h.Text())}
	case Int32:
		o["values"], err = Values[int32](h)
	case Uint32:
		o["values"], err = Values[uint32](h)
	case Int64, Timer:
		o["values"], err = Values[int64](h)
	case Uint64:
		o["values"], err = Values[uint64](h)
	default:
		o["values"], err = h.Floats()
	}
	require.NoError(t, err)
	return o
}

func batchObject(b *Batch) object {
	return object{
		"id": b.ID, "derive_to": b.DeriveTo, "inherit_from": b.InheritFrom, "utc_bits": b.Time,
		"btime": int64(b.BootTime), "duration": int64(b.Duration), "hostname": b.Host, "username": b.User,
		"front_pid": b.PID, "nkernel": b.NumKernels, "ntask": b.NumTasks, "nscore": b.NumScores,
		"batch_type": b.Type, "nheader": len(b.Headers), "headers": b.Headers,
	}
}

func kernelObject(k *Kernel) object {
	active := 0
	if k.Active {
		active = 1
	}
	return object{
		"id": k.ID, "derive_to": k.DeriveTo, "inherit_from": k.InheritFrom, "utc_bits": k.Time,
		"src_sha1": k.SourceHash, "so_sha1": k.LibraryHash, "bin_sha1": k.BinaryHash,
		"name": k.Name, "version": k.Version, "description": k.Description,
		"nparm": k.NumParams, "nmetric": k.NumMetrics, "kctrl": k.Control,
		"active": active, "nheader": len(k.Headers), "headers": k.Headers,
	}
}

func taskObject(t *Task) object {
	kind := "task"
	if t.IsGroup() {
		kind = "capsule"
	}
	headers := slices.Concat(t.Inputs, t.Outputs, t.Extra)
	return object{
		"id": t.ID, "derive_to": t.DeriveTo, "inherit_from": t.InheritFrom, "utc_bits": t.Time,
		"tbatch_id": t.Batch, "kernel_id": t.Kernel, "btime": int64(t.BootTime), "duration": int64(t.Duration),
		"exit_code": t.ExitCode, "handle_index": t.Index, "pid": t.PID, "tid": t.TID,
		"ninput": len(t.Inputs), "noutput": len(t.Outputs), "nheader": len(headers), "headers": headers,
		"kind": kind,
	}
}

type expectedDomain struct{ Entries, Records []object }

func checkDomain[T interface{ Row() R }, R any](
	t *testing.T, want expectedDomain, rows []R, read func(ID) (T, error), toObject func(T) object,
) {
	require.NotEmpty(t, want.Records)
	for _, record := range want.Records {
		matches(t, record, toObject(must(read(must(ParseID(record["id"].(string)))))))
	}
	require.Len(t, rows, len(want.Entries))
	for i, entry := range want.Entries {
		record := must(read(must(ParseID(entry["id"].(string)))))
		matches(t, entry, toObject(record))
		assert.Equal(t, record.Row(), rows[i])
	}
}

func TestReadsEveryReferenceValue(t *testing.T) {
	for _, layout := range []string{"0.8", "later"} {
		t.Run(layout, func(t *testing.T) {
			w := reference(t, layout)
			var want struct {
				Batch        expectedDomain `json:"task_batch"`
				Kernel, Task expectedDomain
			}
			dec := json.NewDecoder(
				strings.NewReader(string(must(os.ReadFile(filepath.Join(w.Dir(), "expected.json"))))))
			dec.UseNumber()
			require.NoError(t, dec.Decode(&want))
			checkDomain(t, want.Batch, collect(t, w.BatchRows(OldestFirst)), w.Batch, batchObject)
			checkDomain(t, want.Kernel, collect(t, w.KernelRows(OldestFirst)), w.Kernel, kernelObject)
			checkDomain(t, want.Task, collect(t, w.TaskRows(OldestFirst)), w.Task, taskObject)
		})
	}
}

func TestCopyOfReferenceIsIdentical(t *testing.T) {
	from := reference(t, "0.8")
	to := must(Create(t.TempDir()))
	for _, row := range collect(t, from.BatchRows(OldestFirst)) {
		require.NoError(t, to.AddBatch(must(from.Batch(row.ID))))
	}
	for _, row := range collect(t, from.KernelRows(OldestFirst)) {
		require.NoError(t, to.AddKernel(must(from.Kernel(row.ID))))
	}
	for _, row := range collect(t, from.TaskRows(OldestFirst)) {
		require.NoError(t, to.AddTask(must(from.Task(row.ID))))
	}
	files := must(filepath.Glob(filepath.Join(to.Dir(), "rafdb", "*", "*")))
	assert.Len(t, files, 3+5+9+12)
	for _, path := range append(files, filepath.Join(to.Dir(), "etc", "config.json")) {
		name := must(filepath.Rel(to.Dir(), path))
		assert.True(t, slices.Equal(must(os.ReadFile(filepath.Join(from.Dir(), name))), must(os.ReadFile(path))), name)
	}
}

func TestCopyOfLaterReferenceIsIdentical(t *testing.T) {
	from := reference(t, "later")
	to := must(Create(t.TempDir()))
	require.NoError(t, os.Mkdir(to.folder(EnvironmentDomain), 0o755))
	for _, row := range collect(t, from.KernelRows(OldestFirst)) {
		require.NoError(t, to.AddKernel(must(from.Kernel(row.ID))))
	}
	for _, row := range collect(t, from.TaskRows(OldestFirst)) {
		require.NoError(t, to.AddTask(must(from.Task(row.ID))))
	}
	files := must(filepath.Glob(filepath.Join(to.Dir(), "rafdb", "*", "*.tpb?")))
	assert.Greater(t, len(files), 10)
	for _, path := range files {
		name := must(filepath.Rel(to.Dir(), path))
		assert.True(t, slices.Equal(must(os.ReadFile(filepath.Join(from.Dir(), name))), must(os.ReadFile(path))), name)
	}
}

func TestLinkingGivesTheBytesOfTPBench(t *testing.T) {
	w := reference(t, "0.8")
	for _, path := range must(filepath.Glob(filepath.Join(w.folder(BatchDomain), "*.tpbr"))) {
		file := must(os.ReadFile(path))
		var b Batch
		require.NoError(t, b.UnmarshalBinary(file))
		assert.Equal(t, b.ID, b.NewID())
		ids := must(b.Tasks())
		b.Headers = NewBatch().Headers
		b.NumTasks = 0
		for _, id := range ids {
			require.NoError(t, b.Link(id))
		}
		assert.True(t, slices.Equal(file, must(b.MarshalBinary())), path)
	}
}

func TestLaterRecordsConvertWithTheirTags(t *testing.T) {
	w := reference(t, "later")
	later := must(w.Task(collect(t, w.TaskRows(OldestFirst))[0].ID))
	require.Equal(t, LayoutLater, later.Layout)
	var converted Task
	require.NoError(t, converted.UnmarshalBinary(must(later.MarshalBinary())))
	assert.Equal(t, Layout08, converted.Layout)
	for _, h := range []*Header{&later.Outputs[3], &converted.Outputs[3]} {
		assert.Equal(t, "Step", h.LocalName())
		assert.True(t, h.HasTag("TIME"))
		assert.False(t, h.HasTag("TIM"))
	}
}

func table(t *testing.T, name string) (rows []map[string]string) {
	lines := strings.Split(
		strings.TrimSuffix(string(must(os.ReadFile(testenv.Shared(t, "data/tpbench/"+name)))), "\n"), "\n")
	keys := strings.Split(lines[0], "\t")
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range strings.Split(line, "\t") {
			row[keys[i]] = cell
		}
		rows = append(rows, row)
	}
	require.NotEmpty(t, rows)
	return rows
}

func TestIDTable(t *testing.T) {
	for _, row := range table(t, "ids.tsv") {
		number := func(key string) uint64 { return must(strconv.ParseUint(row[key], 10, 64)) }
		id := func(key string) ID { return must(ParseID(row[key])) }
		var got ID
		switch row["kind"] {
		case "tbatch":
			got = (&Batch{
				Time: Timestamp(number("utc_bits")), BootTime: time.Duration(number("btime")),
				Host: row["hostname"], User: row["username"], PID: uint32(number("pid")),
			}).NewID()
		case "kernel":
			got = (&Kernel{Name: row["kernel_name"], LibraryHash: id("so_sha1"), BinaryHash: id("bin_sha1")}).NewID()
		default:
			task := Task{
				Time: Timestamp(number("utc_bits")), BootTime: time.Duration(number("btime")),
				Batch: id("tbatch_id"), Kernel: id("kernel_id"),
				Index: uint32(number("handle_index")), PID: uint32(number("pid")), TID: uint32(number("tid")),
			}
			if row["kind"] == "capsule" {
				task.InheritFrom = groupMark()
			}
			got = task.NewID(row["hostname"], row["username"])
		}
		assert.Equal(t, row["id"], got.String(), row)
	}
}

func TestTimestampTable(t *testing.T) {
	for _, row := range table(t, "dtbits.tsv") {
		n := func(key string) int { return must(strconv.Atoi(row[key])) }
		ts, err := NewTimestamp(time.Date(n("year"), time.Month(n("month")),
			n("day"), n("hour"), n("minute"), n("second"), 0,
			time.FixedZone("", 60*n("tz_minutes"))))
		if row["bits_decimal"] == "error" {
			assert.ErrorIs(t, err, ErrInvalid)
			continue
		}
		require.NoError(t, err)
		assert.Equal(t, row["bits_decimal"], fmt.Sprint(ts))
		assert.Equal(t, row["iso_tz"], ts.Time().Format("2006-01-02T15:04:05-07:00"))
	}
}
