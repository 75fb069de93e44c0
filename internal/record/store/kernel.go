package store

import (
	"cmp"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// newKernel returns the record of the benchmark behind r.
func (w *Writer) newKernel(r *result.Result, detail *result.Detail) *rafdb.Kernel {
	declared := cmp.Or(detail.Kernel, &result.Kernel{Name: functionName(r.Name)})
	about := "Go benchmark " + declared.Name
	if pkg := r.Config.Get(result.KeyPackage); pkg != "" {
		about += " in " + pkg
	}
	if declared.Description != "" {
		about += ": " + declared.Description
	}
	k := &rafdb.Kernel{
		Name:        fit(declared.Name, rafdb.MaxName),
		Version:     fit(cmp.Or(detail.GoVersion, unknown), rafdb.MaxShortText),
		Description: fit(about, rafdb.MaxNote),
		BinaryHash:  w.binaryHash(),
		NumParams:   uint32(len(declared.Params)),
		NumMetrics:  uint32(len(declared.Outputs)),
	}
	for _, p := range declared.Params {
		h := inputHeader(p.Param)
		h.Note = fit(p.About, rafdb.MaxNote)
		k.Headers = append(k.Headers, h)
	}
	k.Headers = append(k.Headers, convert(declared.Outputs, ownHeader)...)
	k.ID = k.NewID()
	return k
}

// functionName drops sub-benchmarks and the GOMAXPROCS suffix.
func functionName(name string) string {
	if i := strings.IndexAny(name, "/-"); i > 0 {
		return name[:i]
	}
	return name
}

// ownTag marks the outputs that a benchmark declared itself.
const ownTag = "OUTPUT"

// An elementType is the type of an output's elements in both vocabularies.
type elementType struct {
	kind   result.Kind
	stored rafdb.Type
}

var elementTypes = [...]elementType{
	{result.Int, rafdb.Int8}, {result.Int, rafdb.Int16}, {result.Int, rafdb.Int32}, {result.Int, rafdb.Int64},
	{result.Uint, rafdb.Uint8}, {result.Uint, rafdb.Uint16}, {result.Uint, rafdb.Uint32}, {result.Uint, rafdb.Uint64},
	{result.Float, rafdb.Float32}, {result.Float, rafdb.Float64},
}

// ownHeader returns the header of an output. Its note has the unit in full, and
// then the description.
func ownHeader(o result.Output) rafdb.Header {
	h := rafdb.Header{
		Name: headerName(o.Name, ownTag),
		Note: fit(o.Unit+"\n"+o.Description, rafdb.MaxNote),
		Data: o.Data,
	}
	for _, t := range elementTypes {
		if t.kind == o.Kind && t.stored.Size() == o.Size {
			h.Type = t.stored
		}
	}
	h.Dims = convert(o.Dims, func(n int) rafdb.Dim { return rafdb.Dim{Len: uint64(n)} })
	rank := len(o.Dims)
	if rank == 1 && o.Dims[0] == 1 {
		rank = 0
	}
	h.Unit, _ = unitCode(o.Unit, shape(rank))
	return h
}

// ownOutputs undoes ownHeader for the headers that it made.
func ownOutputs(headers []rafdb.Header) (outputs []result.Output) {
	for _, h := range headers {
		if !h.HasTag(ownTag) {
			continue
		}
		o := result.Output{
			Name: h.LocalName(),
			Size: h.Type.Size(),
			Data: h.Data,
			Dims: convert(h.Dims, func(d rafdb.Dim) int { return int(d.Len) }),
		}
		o.Unit, o.Description, _ = strings.Cut(h.Note, "\n")
		for _, t := range elementTypes {
			if t.stored == h.Type {
				o.Kind = t.kind
			}
		}
		outputs = append(outputs, o)
	}
	return outputs
}

// inputHeader returns a parameter with its origin and its check.
func inputHeader(p result.Param) rafdb.Header {
	h := inputValue(p)
	// TPBench stores a default as if it came from the command line.
	h.Source = [...]rafdb.Source{
		result.FromDefault: rafdb.FromCommandLine, result.FromFlag: rafdb.FromCommandLine,
		result.FromEnvironment: rafdb.FromEnvironment, result.FromFile: rafdb.FromFile,
	}[p.Source]
	h.Check = [...]rafdb.Check{
		result.InRange:    rafdb.CheckRange,
		result.InList:     rafdb.CheckList,
		result.ByFunction: rafdb.CheckCustom,
	}[p.Check]
	return h
}
