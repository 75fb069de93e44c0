package profiler

import (
	"bytes"
	"cmp"
	"debug/elf"
	"debug/gosym"
	"encoding/binary"
	"errors"
	"os"
	"slices"
)

// Functions returns the runtime's table of a program, which stays when that is stripped.
func Functions(f *elf.File) (*gosym.Table, error) {
	lines := cmp.Or(f.Section(".gopclntab"), f.Section(".data.rel.ro.gopclntab"))
	code := f.Section(".text")
	if lines == nil || code == nil {
		return nil, errors.New("it has no table of Go functions")
	}
	table, err := lines.Data()
	if err != nil {
		return nil, err
	}
	return gosym.NewTable(nil, gosym.NewLineTable(table, textStart(f, lines.Addr, code.Addr)))
}

// textStart returns where Go's code begins, which under cgo is after some C. The
// runtime has that in its description of the module, which begins with the address of
// the table of functions.
func textStart(f *elf.File, table, section uint64) uint64 {
	const word, textAt = 8, 22 // in words from there
	for _, name := range []string{".go.module", ".noptrdata"} {
		var data []byte
		if s := f.Section(name); s != nil {
			data, _ = s.Data() // then it is not there
		}
		for ; len(data) > (textAt+1)*word; data = data[word:] {
			start := f.ByteOrder.Uint64(data[textAt*word:])
			if f.ByteOrder.Uint64(data) == table && section <= start && start < section+f.Section(".text").Size {
				return start
			}
		}
	}
	return section
}

// KeepBinary copies a program, so that pprof can disassemble it after the go command has deleted
// it. pprof needs symbols, so a stripped ELF file gets them back.
func KeepBinary(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if f, err := elf.NewFile(bytes.NewReader(data)); err == nil && f.Class == elf.ELFCLASS64 && f.Section(".symtab") == nil {
		if data, err = withSymbols(data, f); err != nil {
			return err
		}
	}
	return os.WriteFile(to, data, 0o644)
}

// withSymbols appends a table of symbols and one of their names to a file, and then new headers
// of all sections. The two need no names of their own.
func withSymbols(data []byte, f *elf.File) ([]byte, error) {
	table, err := Functions(f)
	if err != nil {
		return nil, err
	}
	var header elf.Header64
	if _, err := binary.Decode(data, f.ByteOrder, &header); err != nil {
		return nil, err
	}
	sections := make([]elf.Section64, header.Shnum)
	if _, err := binary.Decode(data[header.Shoff:], f.ByteOrder, sections); err != nil {
		return nil, err
	}
	symbols, names := make([]elf.Sym64, 1), []byte{0}
	define := func(name string, kind elf.SymType, section string, address, size uint64) {
		symbols = append(symbols, elf.Sym64{
			Name: uint32(len(names)), Info: elf.ST_INFO(elf.STB_GLOBAL, kind),
			Shndx: uint16(slices.Index(f.Sections, f.Section(section))), Value: address, Size: size,
		})
		names = append(append(names, name...), 0)
	}
	define("runtime.text", elf.STT_FUNC, ".text", table.Funcs[0].Entry, 0)
	for _, function := range table.Funcs {
		define(function.Name, elf.STT_FUNC, ".text", function.Entry, function.End-function.Entry)
	}

	const alignment = 8
	data = append(data, make([]byte, -len(data)&(alignment-1))...)
	symbolBytes := uint64(binary.Size(symbols))
	sections = append(sections, elf.Section64{
		Type: uint32(elf.SHT_SYMTAB), Off: uint64(len(data)), Size: symbolBytes,
		Link: uint32(len(sections) + 1), Info: 1, Addralign: alignment, Entsize: elf.Sym64Size,
	}, elf.Section64{Type: uint32(elf.SHT_STRTAB), Off: uint64(len(data)) + symbolBytes, Size: uint64(len(names))})
	if data, err = binary.Append(data, f.ByteOrder, symbols); err != nil {
		return nil, err
	}
	data = append(data, names...)
	data = append(data, make([]byte, -len(data)&(alignment-1))...)
	header.Shoff = uint64(len(data))
	header.Shnum = uint16(len(sections))
	if _, err := binary.Encode(data, f.ByteOrder, header); err != nil {
		return nil, err
	}
	return binary.Append(data, f.ByteOrder, sections)
}
