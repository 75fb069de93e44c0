// Package dump shows one record of a workspace as it is stored, with TPBench's
// names for its fields.
package dump

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/rafdb"
)

// A Record is a record of any domain.
type Record struct {
	fields  []field
	headers []rafdb.Header
	tagged  bool // the headers have a field for their tags
}

// A field is an attribute. Its text is a number or a boolean unless quoted is set.
type field struct {
	key, text string
	quoted    bool
}

func (r *Record) word(key, text string) { r.fields = append(r.fields, field{key, text, true}) }

func (r *Record) ids(keys string, ids ...rafdb.ID) {
	for i, key := range strings.Fields(keys) {
		r.word(key, ids[i].String())
	}
}

func numbers[T ~int | ~int32 | ~uint32 | ~int64 | ~uint64](r *Record, keys string, values ...T) {
	for i, key := range strings.Fields(keys) {
		r.fields = append(r.fields, field{key: key, text: fmt.Sprintf("%d", values[i])})
	}
}

func (r *Record) time(ts rafdb.Timestamp) {
	numbers(r, "utc_bits", ts)
	r.word("utc", ts.Time().Format(time.RFC3339))
}

// finish adds what all domains have.
func (r *Record) finish(d rafdb.Domain, sizes rafdb.Sizes, indexed bool) {
	numbers(r, "nheader", len(r.headers))
	numbers(r, "file_size metasize datasize", sizes.File, sizes.Meta, sizes.Data)
	r.fields = append(r.fields, field{key: "indexed", text: strconv.FormatBool(indexed)})
	r.word("domain", d.String())
}

// minPrefix is the fewest digits that name a record.
const minPrefix = 4

// Find returns the one record whose ID starts with prefix. An environment of the
// later TPBench is named as "env" and its number.
func Find(w *rafdb.Workspace, prefix string) (*Record, error) {
	prefix = strings.ToLower(prefix)
	if number, ok := strings.CutPrefix(prefix, "env"); ok {
		if n, err := strconv.ParseInt(number, 10, 32); err == nil {
			return environment(w, int32(n))
		}
	}
	if len(prefix) < minPrefix || strings.Trim(prefix, "0123456789abcdef") != "" {
		return nil, fmt.Errorf("%q is not %d or more hex digits of an ID; `tpbstat db list` shows them",
			prefix, minPrefix)
	}
	var names []string
	var read func() (*Record, error)
	for _, d := range []rafdb.Domain{rafdb.BatchDomain, rafdb.KernelDomain, rafdb.TaskDomain} {
		ids, err := w.Records(d)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			if strings.HasPrefix(id.String(), prefix) {
				names = append(names, d.String()+" "+id.String())
				read = func() (*Record, error) { return readRecord(w, d, id) }
			}
		}
	}
	switch len(names) {
	case 0:
		return nil, fmt.Errorf("no record in %s has an ID that starts with %s; `tpbstat db list` shows them",
			w.Dir(), prefix)
	case 1:
		return read()
	}
	return nil, errors.New("give more digits, as it could be " + strings.Join(names[:min(len(names), 6)], " or "))
}

func readRecord(w *rafdb.Workspace, d rafdb.Domain, id rafdb.ID) (*Record, error) {
	sizes, err := w.Sizes(d, id)
	if err != nil {
		return nil, err
	}
	r := &Record{}
	var indexed bool
	switch d {
	case rafdb.BatchDomain:
		indexed = has(w.BatchRows(rafdb.NewestFirst), func(row rafdb.BatchRow) bool { return row.ID == id })
		err = use(w.Batch(id))(r.batch)
	case rafdb.KernelDomain:
		indexed = has(w.KernelRows(rafdb.NewestFirst), func(row rafdb.KernelRow) bool { return row.ID == id })
		err = use(w.Kernel(id))(r.kernel)
	default:
		indexed = has(w.TaskRows(rafdb.NewestFirst), func(row rafdb.TaskRow) bool { return row.ID == id })
		err = use(w.Task(id))(r.task)
	}
	r.finish(d, sizes, indexed)
	return r, err
}

// use returns a function that passes a record on, if it was read.
func use[T any](record T, err error) func(func(T)) error {
	return func(f func(T)) error {
		if err == nil {
			f(record)
		}
		return err
	}
}

func has[R any](rows iter.Seq2[R, error], is func(R) bool) bool {
	for row, err := range rows {
		if err == nil && is(row) {
			return true
		}
	}
	return false
}

func (r *Record) batch(b *rafdb.Batch) {
	r.ids("id derive_to inherit_from", b.ID, b.DeriveTo, b.InheritFrom)
	r.time(b.Time)
	numbers(r, "btime duration", b.BootTime, b.Duration)
	r.word("hostname", b.Host)
	r.word("username", b.User)
	numbers(r, "front_pid nkernel ntask nscore batch_type",
		b.PID, b.NumKernels, b.NumTasks, b.NumScores, uint32(b.Type))
	r.headers = b.Headers
	r.tagged = b.Layout == rafdb.LayoutLater
}

func (r *Record) kernel(k *rafdb.Kernel) {
	r.headers = k.Headers
	r.tagged = k.Layout == rafdb.LayoutLater
	r.ids("id derive_to inherit_from", k.ID, k.DeriveTo, k.InheritFrom)
	r.word("name", k.Name)
	r.word("version", k.Version)
	r.word("description", k.Description)
	numbers(r, "nparm nmetric kctrl", k.NumParams, k.NumMetrics, k.Control)
	if k.Layout == rafdb.Layout08 {
		r.ids("src_sha1 so_sha1 bin_sha1", k.SourceHash, k.LibraryHash, k.BinaryHash)
		return
	}
	active := 0
	if k.Active {
		active = 1
	}
	numbers(r, "active", active)
	r.time(k.Time)
}

func (r *Record) task(t *rafdb.Task) {
	r.ids("id derive_to inherit_from tbatch_id kernel_id", t.ID, t.DeriveTo, t.InheritFrom, t.Batch, t.Kernel)
	r.time(t.Time)
	numbers(r, "btime duration", t.BootTime, t.Duration)
	numbers(r, "exit_code handle_index pid tid", t.ExitCode, t.Index, t.PID, t.TID)
	numbers(r, "ninput noutput", len(t.Inputs), len(t.Outputs))
	kind := "task"
	if t.IsGroup() {
		kind = "capsule"
	}
	r.word("kind", kind)
	r.headers = slices.Concat(t.Inputs, t.Outputs, t.Extra)
	r.tagged = t.Layout == rafdb.LayoutLater
}

func environment(w *rafdb.Workspace, number int32) (*Record, error) {
	e, err := w.Environment(number)
	if err != nil {
		return nil, err
	}
	r := &Record{headers: e.Headers, tagged: true}
	numbers(r, "id inherit_from derive_to", e.Number, e.InheritFrom, e.DeriveTo)
	r.word("name", e.Name)
	r.word("hostname", e.Host)
	r.word("note", e.Note)
	r.time(e.Time)
	numbers(r, "ntask ntbatch napp nenv", e.NumTasks, e.NumBatches, e.NumApplications, e.NumVariables)
	r.finish(rafdb.EnvironmentDomain, e.Sizes,
		has(w.EnvironmentRows(rafdb.NewestFirst), func(row rafdb.EnvironmentRow) bool { return row.Number == number }))
	return r, nil
}
