package simulate

import (
	"debug/elf"
	"debug/gosym"

	"github.com/tpbench/tpbench/internal/measure/profiler"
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
	symbols, err := profiler.Functions(f)
	if err != nil {
		return program{}, err
	}
	code := f.Section(".text")
	text, err := code.Data()
	return program{symbols: symbols, text: text, textAddress: code.Addr}, err
}

// codeAt returns the machine code from an address on, or nil if the program has none there.
func (p program) codeAt(address uint64) []byte {
	if address < p.textAddress || address-p.textAddress >= uint64(len(p.text)) {
		return nil
	}
	return p.text[address-p.textAddress:]
}
