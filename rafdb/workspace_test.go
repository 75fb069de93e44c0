package rafdb

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// taskIndex returns the bytes of an index of n sample tasks.
func taskIndex(n int) []byte {
	c := codec{buf: TaskDomain.magic(IndexFile, AtStart)}
	for i := range n {
		row := sampleTask(uint32(i)).Row()
		row.fields(&c)
	}
	return append(c.buf, TaskDomain.magic(IndexFile, AtEnd)...)
}

func withTaskIndex(t testing.TB, file []byte) *Workspace {
	w := must(Create(t.TempDir()))
	require.NoError(t, os.WriteFile(w.indexPath(TaskDomain), file, 0o644))
	return w
}

func TestOpenWritesNothing(t *testing.T) {
	dir := t.TempDir()
	_, err := Open(dir)
	assert.ErrorIs(t, err, fs.ErrNotExist)
	require.NoError(t, os.Mkdir(filepath.Join(dir, "rafdb"), 0o755))
	w := must(Open(dir))
	assert.Empty(t, collect(t, w.TaskRows(NewestFirst)))
	_, err = w.Task(ID{1})
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.Empty(t, must(os.ReadDir(filepath.Join(dir, "rafdb"))))
}

func TestRowsInBothOrders(t *testing.T) {
	w := withTaskIndex(t, taskIndex(3000))
	rows := collect(t, w.TaskRows(OldestFirst))
	require.Len(t, rows, 3000)
	for i, row := range rows {
		require.Equal(t, sampleTask(uint32(i)).Row(), row)
	}
	slices.Reverse(rows)
	assert.Equal(t, rows, collect(t, w.TaskRows(NewestFirst)))
	for _, err := range w.TaskRows(NewestFirst) {
		require.NoError(t, err)
		assert.NoError(t, w.AddTask(sampleTask(3000)), "the loop holds no lock")
		break
	}
}

func TestEveryTornIndexIsReadAndMended(t *testing.T) {
	whole := taskIndex(2)
	w := withTaskIndex(t, nil)
	for size := range whole {
		require.NoError(t, os.WriteFile(w.indexPath(TaskDomain), whole[:size], 0o644))
		sound := max(size-8, 0) / 232
		rows := 0
		torn := 0
		for _, err := range w.TaskRows(OldestFirst) {
			if err == nil {
				rows++
			} else if errors.Is(err, ErrTorn) && errors.Is(err, ErrCorrupt) {
				torn++
			}
		}
		require.Equal(t, [2]int{sound, 1}, [2]int{rows, torn}, size)
		require.NoError(t, w.AddTask(sampleTask(uint32(sound))))
		require.Equal(t, taskIndex(sound+1), must(os.ReadFile(w.indexPath(TaskDomain))), size)
	}
}

func TestAppendLostInAPowerCutIsNoRow(t *testing.T) {
	w := withTaskIndex(t, append(taskIndex(1), make([]byte, 232)...))
	require.NoError(t, w.AddTask(sampleTask(1)))
	assert.Equal(t, []TaskRow{sampleTask(0).Row(), sampleTask(1).Row()}, collect(t, w.TaskRows(OldestFirst)))
}

func TestForeignIndexIsLeftAlone(t *testing.T) {
	w := withTaskIndex(t, []byte("somebody's notes"))
	assert.ErrorIs(t, w.AddTask(sampleTask(0)), ErrCorrupt)
	assert.Equal(t, "somebody's notes", string(must(os.ReadFile(w.indexPath(TaskDomain)))))
}

func TestAddingAgainCompletesAndNeverRepeats(t *testing.T) {
	w := must(Create(t.TempDir()))
	task := sampleTask(0)
	path := w.recordPath(TaskDomain, task.ID)
	for _, before := range []func(){
		func() {},
		func() {},
		func() { require.NoError(t, os.Remove(w.indexPath(TaskDomain))) },
		func() { require.NoError(t, os.Truncate(path, 100)) },
	} {
		before()
		require.NoError(t, w.AddTask(task))
		assert.Equal(t, []TaskRow{task.Row()}, collect(t, w.TaskRows(OldestFirst)))
		assert.Equal(t, task, must(w.Task(task.ID)))
	}
	assert.ErrorIs(t, w.AddTask(new(Task)), ErrInvalid)

	require.NoError(t, os.Rename(path, w.recordPath(TaskDomain, ID{9})))
	_, err := w.Task(ID{9})
	assert.ErrorIs(t, err, ErrCorrupt)
}

func addBatch(t testing.TB, w *Workspace, id ID) {
	b := NewBatch()
	b.ID = id
	require.NoError(t, w.AddBatch(b))
}

func TestConcurrentUpdatesLoseNoLink(t *testing.T) {
	w := must(Create(t.TempDir()))
	addBatch(t, w, ID{1})
	addBatch(t, w, ID{2})
	var wg sync.WaitGroup
	for g := range byte(8) {
		wg.Go(func() {
			for i := range byte(5) {
				assert.NoError(t, w.UpdateBatch(ID{1}, func(b *Batch) error { return b.Link(ID{g, i}) }))
				for _, err := range w.BatchRows(NewestFirst) {
					assert.NoError(t, err)
				}
			}
		})
	}
	wg.Wait()
	assert.ErrorIs(t, w.UpdateBatch(ID{1}, func(b *Batch) error { b.NumTasks = 0; return fs.ErrClosed }), fs.ErrClosed)
	assert.Len(t, must(must(w.Batch(ID{1})).Tasks()), 40)
	assert.Equal(t, []BatchRow{{ID: ID{1}, NumTasks: 40}, {ID: ID{2}}}, collect(t, w.BatchRows(OldestFirst)))
}

// writeUntilKilled records tasks, and prints the ID of each once it is safe.
func writeUntilKilled(t *testing.T, dir string, writer int) {
	w := must(Create(dir))
	batch := ID{byte(writer + 1)}
	addBatch(t, w, batch)
	for i := range 10_000 {
		task := sampleTask(uint32(writer*10_000 + i))
		require.NoError(t, w.AddTask(task))
		require.NoError(t, w.UpdateBatch(batch, func(b *Batch) error { return b.Link(task.ID) }))
		fmt.Println(task.ID)
	}
}

func TestKilledWritersLoseNothingAcknowledged(t *testing.T) {
	if dir := os.Getenv("RAFDB_TEST_DIR"); dir != "" {
		writeUntilKilled(t, dir, must(strconv.Atoi(os.Getenv("RAFDB_TEST_WRITER"))))
		return
	}
	dir := t.TempDir()
	random := rand.New(rand.NewPCG(1, 2))
	acknowledged := make([][]ID, 24)
	var wg sync.WaitGroup
	for writer := range acknowledged {
		cmd := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), "RAFDB_TEST_DIR="+dir, "RAFDB_TEST_WRITER="+strconv.Itoa(writer))
		lines := bufio.NewScanner(must(cmd.StdoutPipe()))
		require.NoError(t, cmd.Start())
		delay := time.Duration(random.IntN(20_000)) * time.Microsecond
		wg.Go(func() {
			for lines.Scan() {
				id, err := ParseID(lines.Text())
				assert.NoError(t, err)
				if acknowledged[writer] = append(acknowledged[writer], id); len(acknowledged[writer]) == 1 {
					time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
				}
			}
			assert.NoError(t, lines.Err())
			assert.Error(t, cmd.Wait())
		})
		if writer%8 == 7 {
			wg.Wait()
		}
	}
	w := must(Open(dir))
	require.NoError(t, w.AddTask(sampleTask(1<<31)))
	rows := collect(t, w.TaskRows(OldestFirst))
	for writer, ids := range acknowledged {
		require.NotEmpty(t, ids)
		assert.Subset(t, must(must(w.Batch(ID{byte(writer + 1)})).Tasks()), ids)
		for _, id := range ids {
			assert.Contains(t, rows, must(w.Task(id)).Row())
		}
	}
}

// FuzzIndex checks that an append either succeeds or changes nothing.
func FuzzIndex(f *testing.F) {
	f.Add(taskIndex(2))
	f.Add(taskIndex(1)[:100])
	f.Fuzz(func(t *testing.T, file []byte) {
		w := withTaskIndex(t, file)
		task := sampleTask(7)
		if err := w.AddTask(task); err != nil {
			require.ErrorIs(t, err, ErrCorrupt)
			require.True(t, bytes.Equal(file, must(os.ReadFile(w.indexPath(TaskDomain)))))
			return
		}
		require.Equal(t, task.Row(), collect(t, w.TaskRows(NewestFirst))[0])
	})
}

// BenchmarkAddTask shows the cost of one more task beside the number of rows.
func BenchmarkAddTask(b *testing.B) {
	for _, n := range []int{0, 100_000} {
		b.Run(fmt.Sprint("rows=", n), func(b *testing.B) {
			w := withTaskIndex(b, taskIndex(n))
			require.NoError(b, w.AddTask(sampleTask(uint32(n)))) // syncs the set-up
			for b.Loop() {
				n++
				require.NoError(b, w.AddTask(sampleTask(uint32(n))))
			}
		})
	}
}
