package rafdb_test

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/tpbench/tpbench/rafdb"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Record one measurement with its kernel and batch, and read it back.
func Example() {
	dir, err := os.MkdirTemp("", "workspace")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	w, err := rafdb.Create(dir)
	check(err)
	now, err := rafdb.NewTimestamp(time.Now().UTC())
	check(err)

	kernel := &rafdb.Kernel{Name: "triad"}
	kernel.ID = kernel.NewID()
	check(w.AddKernel(kernel))

	batch := rafdb.NewBatch()
	batch.Time = now
	batch.Host = "node01"
	batch.PID = uint32(os.Getpid())
	batch.ID = batch.NewID()
	check(w.AddBatch(batch))

	task := &rafdb.Task{
		Batch: batch.ID, Kernel: kernel.ID, Time: now,
		Inputs:  []rafdb.Header{rafdb.NewHeader[int64]("ntest", 3)},
		Outputs: []rafdb.Header{rafdb.NewHeader[int64]("EVENT,TIME::Step", 220, 110, 120)},
	}
	task.ID = task.NewID(batch.Host, batch.User)
	check(w.AddTask(task))
	check(w.UpdateBatch(batch.ID, func(b *rafdb.Batch) error {
		b.NumKernels = 1
		return b.Link(task.ID)
	}))

	for row, err := range w.TaskRows(rafdb.NewestFirst) {
		check(err)
		task, err := w.Task(row.ID)
		check(err)
		steps, err := rafdb.Values[int64](&task.Outputs[0])
		check(err)
		fmt.Println(task.Outputs[0].LocalName(), steps)
	}
	// Output: Step [220 110 120]
}
