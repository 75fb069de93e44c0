package rafdb

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func copyOf(t *testing.T, w *Workspace) *Workspace {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(w.Dir())))
	return must(Open(dir))
}

// contents returns every file of a workspace by its path there.
func contents(t *testing.T, w *Workspace) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(w.Dir()), "rafdb", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files[path] = string(must(os.ReadFile(filepath.Join(w.Dir(), path))))
		}
		return err
	}))
	return files
}

func TestMagics(t *testing.T) {
	start := Magic{TaskDomain, RecordFile, AtStart}
	assert.Equal(t, []byte{0xe1, 0x54, 0x50, 0x42, 0xd2, 0x53, 0x31, 0xe0}, start.Bytes())
	_, ok := ParseMagic([]byte("\xe1TPB\xd9S1\xe0"))
	assert.False(t, ok)

	file := must((&Task{ID: ID{1}}).MarshalBinary())
	found := map[int]Position{}
	for at, m := range ScanMagics(slices.Concat([]byte("\xe1TPB"), file, []byte("\xe1TPB"))) {
		found[at-4] = m.Position
	}
	assert.Equal(t, map[int]Position{0: AtStart, 308: AtSplit, 316: AtEnd}, found)
}

func TestCapsuleHasTheBytesOfTPBench(t *testing.T) {
	w := reference(t, "0.8")
	capsules := 0
	for _, row := range collect(t, w.TaskRows(OldestFirst)) {
		var members []*Task
		for _, id := range must(must(w.Task(row.ID)).Members()) {
			members = append(members, must(w.Task(id)))
		}
		if members == nil {
			continue
		}
		capsules++
		c := must(NewCapsule("node01", "nobody", members...))
		assert.Equal(t, must(os.ReadFile(w.recordPath(TaskDomain, row.ID))), must(c.MarshalBinary()))

		ours := must(Create(t.TempDir()))
		addBatch(t, ours, c.Batch)
		for _, m := range members {
			m.DeriveTo = ID{}
			require.NoError(t, ours.AddTask(m))
			require.NoError(t, ours.UpdateBatch(c.Batch, func(b *Batch) error { return b.Link(m.ID) }))
		}
		for range 2 {
			require.NoError(t, ours.AddCapsule(c))
			assert.Equal(t, []ID{c.ID}, must(must(ours.Batch(c.Batch)).Tasks()))
			assert.Subset(t, collect(t, w.TaskRows(OldestFirst)), collect(t, ours.TaskRows(OldestFirst)))
		}
	}
	assert.Equal(t, 1, capsules)
}

func TestReferenceEnvironmentAndConfig(t *testing.T) {
	w := reference(t, "later")
	config := must(w.Config())
	assert.Equal(t, "default", config.Name)
	base := must(w.Environment(config.Environment.Base))
	assert.Equal(t, []EnvironmentRow{base.EnvironmentRow}, collect(t, w.EnvironmentRows(OldestFirst)))
	assert.Equal(t, "base", base.Name)
	assert.Zero(t, must(reference(t, "0.8").Config()).Environment.Base)
}

func TestAliasesAreFollowedButNotForEver(t *testing.T) {
	w := must(Create(t.TempDir()))
	for _, k := range []*Kernel{{ID: ID{1}, DeriveTo: ID{2}}, {ID: ID{2}, Name: "real"}, {ID: ID{3}, DeriveTo: ID{3}}} {
		require.NoError(t, w.AddKernel(k))
	}
	assert.Equal(t, "real", must(w.ResolveKernel(ID{1})).Name)
	_, err := w.ResolveKernel(ID{3})
	assert.ErrorIs(t, err, ErrCorrupt)
}

func TestLogsOfOneSecondLoseNothing(t *testing.T) {
	w := must(Create(t.TempDir()))
	start := time.Date(2026, 4, 7, 15, 4, 43, 0, time.Local)
	var path string
	for _, line := range []string{"one\n", "two\n"} {
		log := must(w.OpenLog(start))
		must(log.WriteString(line))
		path = log.Name()
		require.NoError(t, log.Close())
	}
	assert.Contains(t, filepath.ToSlash(path), "/rafdb/log/tpbrunlog_20260407T150443_")
	assert.Equal(t, "one\ntwo\n", string(must(os.ReadFile(path))))
}

func TestRepairRebuildsTheIndexesOfTPBench(t *testing.T) {
	for _, layout := range []string{"0.8", "later"} {
		whole := reference(t, layout)
		assert.Empty(t, must(whole.Check()), layout)
		w := copyOf(t, whole)
		for _, d := range idDomains {
			require.NoError(t, os.WriteFile(w.indexPath(d), []byte("not an index"), 0o644))
		}
		assert.NotEmpty(t, must(w.Repair()))
		assert.Empty(t, must(w.Check()))
		assert.Equal(t, collect(t, whole.BatchRows(OldestFirst)), collect(t, w.BatchRows(OldestFirst)))
		assert.ElementsMatch(t, collect(t, whole.TaskRows(OldestFirst)), collect(t, w.TaskRows(OldestFirst)))
		assert.ElementsMatch(t, collect(t, whole.KernelRows(OldestFirst)), collect(t, w.KernelRows(OldestFirst)))
		assert.Equal(t, "not an index", contents(t, w)["rafdb/damaged/task/task.tpbe"])
	}
}

// small returns a workspace with a kernel, and a batch of two tasks.
func small(t *testing.T, batch ID) *Workspace {
	t.Helper()
	w := must(Create(t.TempDir()))
	require.NoError(t, w.AddKernel(&Kernel{ID: ID{7}}))
	addBatch(t, w, batch)
	for i := range byte(2) {
		task := &Task{ID: ID{batch[0], i + 1}, Batch: batch, Kernel: ID{7}, BootTime: time.Duration(i)}
		require.NoError(t, w.AddTask(task))
		require.NoError(t, w.UpdateBatch(batch, func(b *Batch) error { return b.Link(task.ID) }))
	}
	return w
}

func TestDamageToAnyFileIsFoundAndCostsOnlyThatFile(t *testing.T) {
	whole := small(t, ID{1})
	for path, data := range contents(t, whole) {
		// Each truncation of one record and of one index is tried elsewhere. -1 is a deletion.
		for _, size := range []int{-1, 0, 7, 8, len(data) / 2, len(data) - 8, len(data) - 1} {
			w := copyOf(t, whole)
			require.NoError(t, os.Remove(filepath.Join(w.Dir(), path)))
			if size >= 0 {
				require.NoError(t, os.WriteFile(filepath.Join(w.Dir(), path), []byte(data[:size]), 0o644))
			}
			faults := must(w.Check())
			require.NotEmpty(t, faults, "%s at %d", path, size)
			assert.Equal(t, faults, must(w.Repair()))
			require.Empty(t, must(w.Check()), "%s at %d", path, size)

			after := contents(t, w)
			if size > 0 {
				assert.Equal(t, data[:size],
					after[strings.Replace(path, "rafdb", "rafdb/damaged", 1)], "nothing is deleted")
			}
			for other, data := range contents(t, whole) {
				if other != path && strings.HasSuffix(other, ".tpbr") {
					assert.Equal(t, data, after[other])
				}
			}
			assert.Equal(t, []ID{{1, 1}, {1, 2}}, must(must(w.Batch(ID{1})).Tasks()))
			assert.Len(t, collect(t, w.BatchRows(OldestFirst)), 1)
		}
	}
}

func TestNextWriterFinishesWhatADeadOneBegan(t *testing.T) {
	for _, pending := range []ID{{1, 3}, {}} {
		w := small(t, ID{1})
		late := &Task{ID: ID{1, 3}}
		require.NoError(t, os.WriteFile(w.journalPath(TaskDomain), pending[:], 0o644))
		require.NoError(t, os.WriteFile(w.recordPath(TaskDomain, late.ID), must(late.MarshalBinary()), 0o644))
		require.NoError(t, w.AddTask(&Task{ID: ID{1, 4}}))
		assert.Empty(t, must(w.Check()))
		assert.Equal(t, late.Row(), collect(t, w.TaskRows(OldestFirst))[2])
		assert.NoFileExists(t, w.journalPath(TaskDomain))
	}
}

func TestMergeCopiesOnceAndByteForByte(t *testing.T) {
	w := small(t, ID{1})
	for _, layout := range []string{"0.8", "later"} {
		from := reference(t, layout)
		copied, faults, err := w.Merge(from)
		require.NoError(t, err)
		assert.Empty(t, faults)
		after := contents(t, w)
		records := 0
		for path, data := range contents(t, from) {
			if strings.HasSuffix(path, ".tpbr") && !strings.Contains(path, "environment") {
				records++
				assert.Equal(t, data, after[path], path)
			}
		}
		assert.Equal(t, records, copied)
		copied, _, err = w.Merge(from)
		require.NoError(t, err)
		assert.Zero(t, copied)
		assert.Equal(t, after, contents(t, w))
	}
	assert.Empty(t, must(w.Check()))
}

func TestMergeFollowsABatchThatGrewAndPassesOverDamage(t *testing.T) {
	w := must(Create(t.TempDir()))
	from := small(t, ID{1})
	_, _, err := w.Merge(from)
	require.NoError(t, err)
	stale := copyOf(t, from)
	require.NoError(t, from.AddTask(&Task{ID: ID{1, 3}, Batch: ID{1}}))
	require.NoError(t, from.UpdateBatch(ID{1}, func(b *Batch) error { return b.Link(ID{1, 3}) }))
	require.NoError(t, os.Truncate(from.recordPath(TaskDomain, ID{1, 1}), 9))

	copied, faults, err := w.Merge(from)
	require.NoError(t, err)
	assert.Equal(t, 2, copied)
	require.Len(t, faults, 1)
	assert.Equal(t, ID{1, 1}, faults[0].ID)
	_, _, err = w.Merge(stale)
	require.NoError(t, err)
	assert.EqualValues(t, 3, collect(t, w.BatchRows(OldestFirst))[0].NumTasks)
}

func TestRemoveBatchesKeepsAKernelInUse(t *testing.T) {
	w := small(t, ID{1})
	_, _, err := w.Merge(small(t, ID{2}))
	require.NoError(t, err)
	require.NoError(t, w.RemoveBatches(ID{1}))
	assert.Equal(t, contents(t, small(t, ID{2})), contents(t, w))
	require.NoError(t, w.RemoveBatches(ID{2}))
	assert.Len(t, contents(t, w), 3, "the empty indexes")
	assert.Empty(t, must(w.Check()))
}
