// Package assembly compares the machine code of two builds, as the compiler's -S lists it,
// apart from addresses and the names of registers.
package assembly

import (
	"bufio"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unique"
)

// A Listing has the functions of a build. Closures get their numbers by counting, so all
// those of one function share a name.
type Listing map[Symbol][]*function

// A Symbol is a function's name without such numbers, and the package that it was compiled in.
type Symbol struct {
	Package, Name string
}

type function struct {
	// frame is its size in bytes.
	frame        int
	instructions []instruction
}

// A Position is a line of source.
type Position struct {
	Path string
	Line int
}

type instruction struct {
	Position
	address      int
	op, operands string
}

// longestLine has room for the name of a large generic type.
const longestLine = 16 << 20

// Read reads what the go command prints of the compiler's listings.
func Read(r io.Reader) (Listing, error) {
	listing := Listing{}
	var pkg string
	var current *function
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, longestLine)
	for lines.Scan() {
		line := lines.Text()
		if heading, ok := strings.CutPrefix(line, "# "); ok {
			pkg = heading
			continue
		}
		in, ok := parseInstruction(line)
		switch {
		case !ok, in.op == "PCDATA", in.op == "FUNCDATA", in.op == "NOP":
			continue
		case in.op == "TEXT":
			name, flags, size := cutText(in.operands)
			current = &function{frame: size}
			symbol := Symbol{pkg, withoutNumbers(name)}
			listing[symbol] = append(listing[symbol], current)
			in.operands = flags
		}
		if current != nil {
			current.instructions = append(current.instructions, in)
		}
	}
	return listing, lines.Err()
}

// parseInstruction reads a line such as "\t0x0004 00004 (a.go:3)\tMOVQ\tAX, BX".
func parseInstruction(line string) (in instruction, ok bool) {
	rest, ok := strings.CutPrefix(line, "\t0x")
	if !ok {
		return in, false
	}
	_, rest, _ = strings.Cut(rest, " ")
	address, rest, _ := strings.Cut(rest, " (")
	position, rest, ok := strings.Cut(rest, ")\t")
	if !ok {
		return in, false
	}
	var err error
	if in.address, err = strconv.Atoi(address); err != nil {
		return in, false
	}
	// After a line directive, the true position follows in brackets.
	if open := strings.LastIndexByte(position, '['); open >= 0 && strings.HasSuffix(position, "]") {
		position = position[open+1 : len(position)-1]
	}
	if colon := strings.LastIndexByte(position, ':'); colon >= 0 {
		in.Path = unique.Make(position[:colon]).Value()
		in.Line, _ = strconv.Atoi(position[colon+1:]) // or else it is nowhere
	}
	in.op, in.operands, _ = strings.Cut(rest, "\t")
	return in, true
}

// cutText takes apart operands such as "p.F(SB), ABIInternal, $24-8". All but the name and the
// frame's size are the rest.
func cutText(operands string) (name, rest string, frame int) {
	name, rest, _ = strings.Cut(operands, "(SB)")
	flags, sizes, _ := strings.Cut(rest, "$")
	size, arguments, _ := strings.Cut(sizes, "-")
	frame, _ = strconv.Atoi(size) // a leaf may have "$-8", which is none
	return name, flags + arguments, frame
}

var (
	counted = regexp.MustCompile(
		`(\.func|\.gowrap|\.deferwrap|\.jump|-range|stmp_|typeAssert\.|interfaceSwitch\.|\.init\.|·)\d+(\.\d+)*`)
	stackSlot    = regexp.MustCompile(`[^\s,]*\((R?SP|FP)\)`)
	stackPointer = regexp.MustCompile(`\$-?\d+(, R?SP\b)`)
	register     = regexp.MustCompile(`(^|[ (\[])([ABCD][XLH]|[SD]IB?|[RXYZFVK]\d+B?)\b`)
)

func withoutNumbers(name string) string { return counted.ReplaceAllString(name, "$1") }

// target returns the address that an instruction may jump to, if that is in its function.
func (in instruction) target() (int, bool) {
	address, err := strconv.Atoi(in.operands[strings.LastIndexByte(in.operands, ' ')+1:])
	return address, err == nil && in.op != "TEXT"
}

// shape returns an instruction without addresses and the names of registers.
func (in instruction) shape() string {
	operands := in.operands
	if _, jumps := in.target(); jumps {
		operands = strings.TrimRight(operands, "0123456789")
	}
	operands = stackSlot.ReplaceAllString(operands, "stack")
	operands = stackPointer.ReplaceAllString(operands, "frame$1")
	operands = register.ReplaceAllString(operands, "${1}r")
	return in.op + " " + withoutNumbers(operands)
}
