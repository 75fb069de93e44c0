package assembly

import (
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// frameSlack is the share by which a frame may differ and still count as the same. A frame
// that is not written costs only the growth of stacks, in proportion to its size, so this
// stays below the default limit. One call with a few more arguments moves a large frame so much.
const frameSlack = 0.02

// A Locator returns the parts of the source that a position of one side belongs to. Each
// part has one value on both sides.
type Locator[Part comparable] func(result.Side, Symbol, Position) []Part

// Differences returns the parts whose instructions differ. It looks only at the functions
// that both sides have: one that a side lacks shows in the instructions that refer to it.
func Differences[Part comparable](listings [2]Listing, locate Locator[Part]) map[Part]bool {
	differing := map[Part]bool{}
	for symbol, now := range listings[result.New] {
		old := listings[result.Old][symbol]
		if old == nil || slices.EqualFunc(old, now, identical) {
			continue
		}
		c := comparison[Part]{surplus: map[shapeIn[Part]]int{}, frames: map[Part][2]int{}, differing: differing}
		c.locate = func(side result.Side, in instruction) []Part { return locate(side, symbol, in.Position) }
		c.count(result.Old, old)
		c.count(result.New, now)
		c.conclude()
		for _, f := range now {
			for _, block := range f.blocks() {
				c.spread(block)
			}
		}
	}
	return differing
}

func identical(a, b *function) bool {
	return a.frame == b.frame && slices.EqualFunc(a.instructions, b.instructions, func(a, b instruction) bool {
		return a.op == b.op && a.operands == b.operands
	})
}

type shapeIn[Part comparable] struct {
	part  Part
	shape string
}

// A comparison is that of one symbol.
type comparison[Part comparable] struct {
	locate func(result.Side, instruction) []Part
	// surplus is how many more instructions of a shape the new side has.
	surplus   map[shapeIn[Part]]int
	frames    map[Part][2]int
	differing map[Part]bool
}

func (c comparison[Part]) count(side result.Side, functions []*function) {
	step := 1
	if side == result.Old {
		step = -1
	}
	for _, f := range functions {
		for _, in := range f.instructions {
			for _, part := range c.locate(side, in) {
				c.surplus[shapeIn[Part]{part, in.shape()}] += step
			}
		}
		for _, part := range c.locate(side, f.instructions[0]) {
			frames := c.frames[part]
			frames[side] += f.frame
			c.frames[part] = frames
		}
	}
}

func (c comparison[Part]) conclude() {
	for key, surplus := range c.surplus {
		if surplus != 0 {
			c.differing[key.part] = true
		}
	}
	for part, frames := range c.frames {
		old, now := float64(frames[result.Old]), float64(frames[result.New])
		if max(now-old, old-now) > frameSlack*old {
			c.differing[part] = true
		}
	}
}

// spread blames a new instruction on all that does its work in the same block. The compiler
// may move one out of a branch, as it does for a conditional move, and it then runs though
// its statement does not.
func (c comparison[Part]) spread(block []instruction) {
	isNew := func(in instruction) bool {
		return slices.ContainsFunc(c.locate(result.New, in), func(part Part) bool {
			return c.surplus[shapeIn[Part]{part, in.shape()}] > 0
		})
	}
	if !slices.ContainsFunc(block, isNew) {
		return
	}
	for _, in := range block {
		if in.strays() {
			continue
		}
		for _, part := range c.locate(result.New, in) {
			c.differing[part] = true
		}
	}
}

// strays reports whether the compiler puts such an instruction wherever its value is needed,
// so that its position says nothing of the block that it is in.
func (in instruction) strays() bool {
	return slices.ContainsFunc([]string{"MOV", "FMOV", "LEA", "XOR", "XCHG", "JMP", "HINT", "LDP", "STP"},
		func(prefix string) bool { return strings.HasPrefix(in.op, prefix) })
}

// blocks divides a function into runs of instructions that are executed together.
func (f *function) blocks() (blocks [][]instruction) {
	targets := map[int]bool{}
	for _, in := range f.instructions {
		if address, jumps := in.target(); jumps {
			targets[address] = true
		}
	}
	start := 0
	for i, in := range f.instructions {
		if next := i + 1; next == len(f.instructions) || in.leaves() || targets[f.instructions[next].address] {
			blocks = append(blocks, f.instructions[start:next])
			start = next
		}
	}
	return blocks
}

// leaves reports whether the next instruction may not be the next to run.
func (in instruction) leaves() bool {
	_, jumps := in.target()
	panics := strings.HasPrefix(in.operands, "runtime.gopanic") || strings.HasPrefix(in.operands, "runtime.panic")
	return jumps || panics || in.op == "JMP" || in.op == "RET"
}
