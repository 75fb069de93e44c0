package render

import (
	"slices"

	"github.com/tpbench/tpbench/internal/text"
)

// An overflow says what becomes of a field that is wider than its column.
type overflow uint8

const (
	rigid  overflow = iota // the column is never narrower
	elided                 // it loses its middle
	above                  // it gets a line of its own, before its row
	below                  // it follows its row; only for the last column
)

// A step is one of those by which a grid gets narrower, in their order.
type step uint8

const (
	dropTests step = iota + 1
	dropSpreads
	abbreviate
)

// An allowance is the most room that a field may claim, by its overflow.
type allowance [below + 1]int

const unbounded = 1 << 30

var (
	// Even without a terminal, one enormous name must not push the other lines off the screen.
	natural     = allowance{rigid: unbounded, elided: 100, above: 100, below: 100}
	comfortable = allowance{rigid: unbounded, elided: 20, above: 60}
	tight       = allowance{rigid: unbounded, elided: 12, above: 12}
	least       = allowance{rigid: unbounded, elided: 12, above: 2}
)

func (f field) width() int { return columns(text.Plain(f.String())) }

func (b block) widths(most allowance) []int {
	widths := make([]int, len(b.head))
	for _, line := range append([][]field{b.head}, b.lines...) {
		for col, f := range line {
			widths[col] = max(widths[col], min(f.width(), most[f.overflow]))
		}
	}
	return widths
}

// gap returns the room before a column.
func (b block) gap(col int) int {
	switch {
	case col == 0:
		return 0
	case b.head[col].clings:
		return 1
	}
	return 2
}

func (b block) total(widths []int) (n int) {
	for col, w := range widths {
		if w > 0 {
			n += b.gap(col) + w
		}
	}
	return n
}

// fit returns the block as one or more that can be written in so many columns.
func (b block) fit(width int) []block {
	narrow := b.shortened(0)
	for s := dropTests; s <= abbreviate && width > 0 && narrow.total(narrow.widths(comfortable)) > width; s++ {
		narrow = b.shortened(s)
	}
	var groups []int
	for col, f := range b.head {
		if f.opens {
			groups = append(groups, col)
		}
	}
	if width == 0 || len(groups) < 2 || narrow.total(narrow.widths(tight)) <= width {
		return []block{narrow}
	}
	middle := groups[(len(groups)+1)/2]
	second := b.without(groups[0], middle)
	second.config = nil
	return append(b.without(middle, len(b.head)).fit(width), second.fit(width)...)
}

// edited returns a copy of the block, whose head and lines have been through edit.
func (b block) edited(edit func([]field) []field) block {
	each := func(line []field) []field { return edit(slices.Clone(line)) }
	b.head = each(b.head)
	b.lines = mapped(b.lines, each)
	return b
}

func (b block) without(from, to int) block {
	return b.edited(func(line []field) []field { return slices.Delete(line, from, to) })
}

// shortened returns the block after the steps up to s, without the columns that are empty.
func (b block) shortened(s step) block {
	b = b.edited(func(line []field) []field {
		for i, f := range line {
			if f.yields != 0 && f.yields <= s {
				line[i].text = f.short
			}
		}
		return line
	})
	for col := len(b.head) - 1; col > 0 && len(b.lines) > 0; col-- {
		if !slices.ContainsFunc(b.lines, func(line []field) bool { return line[col].String() != "" }) {
			b = b.without(col, col+1)
		}
	}
	return b
}

// divide shares so many columns of the terminal among the block's.
func (b block) divide(width int) []int {
	widths := b.widths(natural)
	last := len(b.head) - 1
	if width == 0 || b.total(widths) <= width {
		return widths
	}
	trails := b.head[last].overflow == below
	if trails {
		widths[last] = b.widths(least)[last]
	}
	for _, floors := range [][]int{b.widths(comfortable), b.widths(least)} {
		for b.total(widths) > width {
			widest := 0
			for col := range widths {
				if widths[col]-floors[col] > widths[widest]-floors[widest] {
					widest = col
				}
			}
			if widths[widest] <= floors[widest] {
				break
			}
			widths[widest]--
		}
	}
	if trails {
		widths[last] = max(width-b.total(widths[:last])-b.gap(last), 0)
	}
	return widths
}
