// Package facts reads what the Go compiler says of its own decisions.
package facts

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Flags make the compiler print all that Read reads.
const Flags = "-m=2 -d=ssa/check_bce -S"

// ErrUnknown is the error of an output that lacks what every release of Go so far has printed.
var ErrUnknown = errors.New("the compiler's output is not understood")

// A Position is a line of source.
type Position struct {
	File string
	Line int
}

// Facts are the compiler's decisions in some packages.
type Facts struct {
	Lines map[Position]*Line
	// Sizes has the bytes of named types, by import path and name.
	Sizes map[string]int
}

// A Line has the decisions on one line.
type Line struct {
	// Inlining and Frame are of a function that begins here. Frame is in bytes.
	Inlining *Inlining
	Frame    int
	// Inlined has the functions whose calls were inlined.
	Inlined []string
	// Escapes has the values that go to the heap, and Leaks the parameters that make one do so.
	Escapes, Leaks []Flow
	// BoundsChecks has the column of each.
	BoundsChecks []int
	Instructions []Instruction
}

// Inlining says whether a function can be inlined.
type Inlining struct {
	Can bool
	// Cost is 0 if the reason is another, and Budget is known only if the cost is over it.
	Cost, Budget int
	Reason       string
}

// A Flow is the way of a value to the heap.
type Flow struct {
	// Value is an expression as the compiler prints it.
	Value string
	Steps []Step
}

// A Step is one expression on that way.
type Step struct {
	Position
	Expression string
	// Call says that the value goes on as a parameter of a call.
	Call bool
}

// An Instruction is one of the machine code of a function, which the line may have been inlined into.
type Instruction struct {
	Function, Text string
}

var (
	remark      = regexp.MustCompile(`^(.+?\.go):(\d+):(\d+)(?:\[.*?\])?: (.*)$`)
	canInline   = regexp.MustCompile(`^can inline .*? with cost (\d+)`)
	overBudget  = regexp.MustCompile(`cost (\d+) exceeds budget (\d+)`)
	escapes     = regexp.MustCompile(`^(.*) escapes to heap(?: in .*)?:$`)
	leaks       = regexp.MustCompile(`^parameter (\S+) leaks to .*:$`)
	step        = regexp.MustCompile(`^ +from (.*) \(([^()]*)\) at (.+):(\d+):\d+$`)
	instruction = regexp.MustCompile(`^\t0x\w+ \d+ \((.+):(\d+)\)\t(\S+)\t?(.*)$`)
	frameSize   = regexp.MustCompile(`\$(\d+)-\d+$`)
)

// longestLine has room for the body of a large function, which follows "can inline".
const longestLine = 64 << 20

type reader struct {
	*Facts
	resolve func(string) string
	// flow is the one that is being explained, function the one that is being listed, and
	// descriptor the type whose bytes come next.
	flow                 *Flow
	function, descriptor string
	understood           [2]bool // remarks and listings
}

// Read reads what a go command has printed. resolve returns the path of a file that it names.
func Read(output io.Reader, resolve func(string) string) (*Facts, error) {
	r := reader{Facts: &Facts{Lines: map[Position]*Line{}, Sizes: map[string]int{}}, resolve: resolve}
	lines := bufio.NewScanner(output)
	lines.Buffer(nil, longestLine)
	for lines.Scan() {
		r.read(lines.Text())
	}
	if lines.Err() != nil {
		return nil, lines.Err()
	}
	if r.understood != [2]bool{true, true} {
		return nil, ErrUnknown
	}
	return r.Facts, nil
}

// At returns the decisions on a line, of which there may be none. f may be nil.
func (f *Facts) At(p Position) Line {
	if f == nil || f.Lines[p] == nil {
		return Line{}
	}
	return *f.Lines[p]
}

// HasTypes reports whether the sizes of a package's types are known.
func (f *Facts) HasTypes(importPath string) bool {
	for name := range f.Sizes {
		if strings.HasPrefix(name, importPath+".") {
			return true
		}
	}
	return false
}

func (r *reader) position(file, line string) Position { return Position{r.resolve(file), number(line)} }

func (r *reader) line(p Position) *Line {
	if r.Lines[p] == nil {
		r.Lines[p] = new(Line)
	}
	return r.Lines[p]
}

// number reads digits that a pattern has matched.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func (r *reader) read(text string) {
	descriptor := r.descriptor
	r.descriptor = ""
	if strings.HasPrefix(text, "\t") {
		if descriptor != "" {
			r.readSize(descriptor, text)
		} else if m := instruction.FindStringSubmatch(text); m != nil {
			r.readInstruction(r.line(r.position(m[1], m[2])), m[3], m[4])
		}
		return
	}
	if symbol, _, ok := strings.Cut(text, " SRODATA size="); ok && strings.HasPrefix(symbol, "type:") {
		r.descriptor = strings.TrimPrefix(symbol, "type:")
	} else if m := remark.FindStringSubmatch(text); m != nil {
		r.readRemark(r.line(r.position(m[1], m[2])), number(m[3]), m[4])
	}
}

// readSize reads the first bytes of a type's descriptor, which are its size. A big-endian
// machine's types all read as 0, and so never differ.
func (r *reader) readSize(name, dump string) {
	const width = 4
	if fields := strings.Fields(dump); len(fields) > width {
		if size, err := hex.DecodeString(strings.Join(fields[1:1+width], "")); err == nil && len(size) == width {
			r.Sizes[name] = int(binary.LittleEndian.Uint32(size))
		}
	}
}

func (r *reader) readInstruction(l *Line, op, operands string) {
	switch op {
	case "PCDATA", "FUNCDATA", "NOP":
	case "TEXT":
		r.understood[1] = true
		r.function, _, _ = strings.Cut(operands, "(SB)")
		if m := frameSize.FindStringSubmatch(operands); m != nil {
			l.Frame = max(l.Frame, number(m[1]))
		}
	default:
		l.Instructions = append(l.Instructions, Instruction{r.function, strings.TrimSpace(op + " " + operands)})
	}
}

func (r *reader) readRemark(l *Line, column int, text string) {
	if strings.HasPrefix(text, " ") {
		if m := step.FindStringSubmatch(text); m != nil && r.flow != nil {
			r.flow.Steps = append(r.flow.Steps, Step{r.position(m[3], m[4]), m[1], m[2] == "call parameter"})
		}
		return
	}
	r.flow = nil
	switch callee, inlined := strings.CutPrefix(text, "inlining call to "); {
	case inlined:
		if !slices.Contains(l.Inlined, callee) {
			l.Inlined = append(l.Inlined, callee)
		}
	case strings.HasPrefix(text, "can inline "), strings.HasPrefix(text, "cannot inline "):
		r.understood[0] = true
		l.noteInlining(text)
	case strings.HasPrefix(text, "Found Is") && !slices.Contains(l.BoundsChecks, column):
		l.BoundsChecks = append(l.BoundsChecks, column)
	default:
		if m := escapes.FindStringSubmatch(text); m != nil {
			r.flow = begin(&l.Escapes, m[1])
		} else if m := leaks.FindStringSubmatch(text); m != nil {
			r.flow = begin(&l.Leaks, m[1])
		}
	}
}

// noteInlining keeps the first decision, since the instances of a generic function are
// followed by wrappers.
func (l *Line) noteInlining(text string) {
	if l.Inlining != nil {
		return
	}
	if m := canInline.FindStringSubmatch(text); m != nil {
		l.Inlining = &Inlining{Can: true, Cost: number(m[1])}
		return
	}
	_, reason, _ := strings.Cut(text, ": ")
	l.Inlining = &Inlining{Reason: reason}
	if m := overBudget.FindStringSubmatch(reason); m != nil {
		l.Inlining.Cost = number(m[1])
		l.Inlining.Budget = number(m[2])
	}
}

// begin adds a flow, and returns it. One way is enough for each value, so that may be nil.
func begin(flows *[]Flow, value string) *Flow {
	if slices.ContainsFunc(*flows, func(f Flow) bool { return f.Value == value }) {
		return nil
	}
	*flows = append(*flows, Flow{Value: value})
	return &(*flows)[len(*flows)-1]
}
