package rafdb

import (
	"fmt"
	"iter"
	"path/filepath"
)

// An Environment is the later TPBench's record of the variables and programs
// that a run had. This package reads them and never writes one, since they hold
// every variable of the process, secrets included.
type Environment struct {
	EnvironmentRow
	Headers []Header
	Sizes   Sizes
}

// An EnvironmentRow is what the index repeats of an [Environment].
type EnvironmentRow struct {
	// Number names the environment, from 1. InheritFrom is its parent, or 0,
	// and DeriveTo its newest child, or -1.
	Number, InheritFrom, DeriveTo int32
	Name, Host, Note              string
	Time                          Timestamp
	NumTasks, NumBatches          uint32
	NumApplications, NumVariables uint32
}

func (r *EnvironmentRow) fields(c *codec) {
	var number, parent, child uint32
	c.u32(&number)
	c.text(&r.Name, MaxName)
	c.text(&r.Host, MaxName)
	c.timestamp(&r.Time)
	c.u32(&parent, &child, &r.NumTasks, &r.NumBatches)
	c.text(&r.Note, MaxName)
	c.u32(&r.NumApplications, &r.NumVariables)
	r.Number = int32(number)
	r.InheritFrom = int32(parent)
	r.DeriveTo = int32(child)
}

// Environment reads the environment with the given number.
func (w *Workspace) Environment(number int32) (*Environment, error) {
	path := filepath.Join(w.folder(EnvironmentDomain), fmt.Sprintf("%010d.tpbr", number))
	file, err := readRecordFile(path)
	if err != nil {
		return nil, err
	}
	e := new(Environment)
	e.Headers, _, err = decodeRecord(EnvironmentDomain, func(c *codec, _ Layout, nheader *uint32) {
		e.fields(c)
		c.u32(nheader)
		c.reserved(1024)
	}, file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	e.Sizes = sizesOf(file)
	return e, nil
}

// EnvironmentRows lists the environments as [Workspace.BatchRows] lists batches.
func (w *Workspace) EnvironmentRows(order Order) iter.Seq2[EnvironmentRow, error] {
	return decodeRows(w, EnvironmentDomain, order, (*EnvironmentRow).fields)
}
