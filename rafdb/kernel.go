package rafdb

import "strings"

// A Kernel is the record of a piece of code that tasks measure.
type Kernel struct {
	ID ID
	// DeriveTo makes this kernel an alias of another. InheritFrom is the kernel
	// that it was made from.
	DeriveTo, InheritFrom ID
	// The SHA-1 of the source, the shared library and the executable. They exist
	// only in [Layout08].
	SourceHash, LibraryHash, BinaryHash ID

	Name, Version, Description string
	NumParams, NumMetrics      uint32
	// Control is TPBench's kctrl: 2 for a kernel that runs as its own process.
	Control uint32
	// Active marks the newest kernel of its name, and Time is when it was
	// registered. They exist only in [LayoutLater].
	Active  bool
	Time    Timestamp
	Headers []Header
	// Layout is the layout that the record was read from.
	Layout Layout
}

// MarshalBinary returns the record's file in [Layout08].
func (k *Kernel) MarshalBinary() ([]byte, error) { return k.encode(Layout08) }

func (k *Kernel) encode(layout Layout) ([]byte, error) {
	return encodeRecord(KernelDomain, layout, k.fields, withRoles(layout, k.Headers, k.NumParams, k.NumMetrics))
}

// UnmarshalBinary reads a record's file in either layout.
func (k *Kernel) UnmarshalBinary(file []byte) (err error) {
	*k = Kernel{}
	k.Headers, k.Layout, err = decodeRecord(KernelDomain, k.fields, file)
	return err
}

func (k *Kernel) fields(c *codec, layout Layout, nheader *uint32) {
	c.ids(&k.ID, &k.DeriveTo, &k.InheritFrom)
	if layout == Layout08 {
		c.ids(&k.SourceHash, &k.LibraryHash, &k.BinaryHash)
	}
	c.text(&k.Name, MaxName)
	c.text(&k.Version, MaxShortText)
	c.text(&k.Description, MaxNote)
	c.u32(&k.NumParams, &k.NumMetrics, &k.Control, nheader)
	if layout == Layout08 {
		c.reserved(4 + reservedSize)
		return
	}
	c.flag(&k.Active)
	c.timestamp(&k.Time)
	c.reserved(180)
}

// A KernelRow is what the index repeats of a [Kernel].
type KernelRow struct {
	ID, InheritFrom ID
	// Name is cut to [MaxShortText] bytes.
	Name                           string
	LibraryHash                    ID
	Control, NumParams, NumMetrics uint32
	Active                         bool
	Time                           Timestamp
}

// Row returns the row that stands for k in the index.
func (k *Kernel) Row() KernelRow {
	name := k.Name
	if len(name) > MaxShortText {
		name = strings.ToValidUTF8(name[:MaxShortText], "")
	}
	return KernelRow{k.ID, k.InheritFrom, name, k.LibraryHash, k.Control, k.NumParams, k.NumMetrics, k.Active, k.Time}
}

// commonFields moves the part of the row that both layouts share.
func (r *KernelRow) commonFields(c *codec) {
	c.ids(&r.ID, &r.InheritFrom)
	c.text(&r.Name, MaxShortText)
}

// layoutFields moves the rest of the row.
func (r *KernelRow) layoutFields(c *codec, layout Layout) {
	if layout == Layout08 {
		c.ids(&r.LibraryHash)
	}
	c.u32(&r.Control, &r.NumParams, &r.NumMetrics)
	if layout == LayoutLater {
		c.flag(&r.Active)
		c.timestamp(&r.Time)
		c.reserved(8)
	}
	c.reserved(reservedSize)
}
