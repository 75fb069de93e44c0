package pmu

import "io/fs"

type Machine struct{ root fs.FS }
type Counter struct{}

func Host() *Machine                                        { return &Machine{} }
func NewMachine(root fs.FS) *Machine                        { return &Machine{root} }
func Split(list string) ([]string, error)                   { return nil, errors0(list) }
func (m *Machine) Parse(list string) ([]Group, error)       { return nil, errors0(list) }
func (m *Machine) Open(t Target, g Group) (*Counter, error) { return nil, errors0("") }
func (c *Counter) Enable() error                            { return errors0("") }
func (c *Counter) Disable() error                           { return errors0("") }
func (c *Counter) Close() error                             { return errors0("") }
func (c *Counter) Read(dst []Count) error                   { return errors0("") }
func (c *Counter) UserOnly() bool                           { return false }
func (c *Counter) FastRead() bool                           { return false }
func errors0(s string) error                                { return fail(ErrNotSupported, "not implemented").about(s) }
