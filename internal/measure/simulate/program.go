package simulate

import (
	"cmp"
	"debug/elf"
	"debug/gosym"
	"errors"
)

// A program is the code of a test binary.
type program struct {
	symbols *gosym.Table
	// text is the machine code, from the address textAddress on.
	text        []byte
	textAddress uint64
}

func readProgram(binary string) (program, error) {
	f, err := elf.Open(binary)
	if err != nil {
		return program{}, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	lines := cmp.Or(f.Section(".gopclntab"), f.Section(".data.rel.ro.gopclntab"))
	code := f.Section(".text")
	if lines == nil || code == nil {
		return program{}, errors.New("it has no table of Go functions")
	}
	table, err := lines.Data()
	if err != nil {
		return program{}, err
	}
	p := program{textAddress: code.Addr}
	if p.text, err = code.Data(); err != nil {
		return program{}, err
	}
	p.symbols, err = gosym.NewTable(nil, gosym.NewLineTable(table, textStart(f, lines.Addr, code.Addr)))
	return p, err
}

// codeAt returns the machine code from an address on, or nil if the program has none there.
func (p program) codeAt(address uint64) []byte {
	if address < p.textAddress || address-p.textAddress >= uint64(len(p.text)) {
		return nil
	}
	return p.text[address-p.textAddress:]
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
