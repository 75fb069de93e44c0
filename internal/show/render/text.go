package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/tpbench/tpbench/internal/text"
)

var colors = [...]string{faint: "\x1b[2m", good: "\x1b[32m", bad: "\x1b[1;31m", wary: "\x1b[33m"}

func writeText(w io.Writer, p *page, color bool) error {
	out := bufio.NewWriter(w)
	for i, b := range p.blocks {
		if i > 0 {
			fmt.Fprintln(out)
		}
		for _, s := range b.config {
			fmt.Fprintln(out, strings.TrimSpace(text.Plain(s.Key+": "+s.Value)))
		}
		writeGrid(out, b, color)
	}
	if len(p.blocks) > 0 && len(p.footnotes)+len(p.notes) > 0 {
		fmt.Fprintln(out)
	}
	for _, f := range p.footnotes {
		fmt.Fprintln(out, text.Plain(f.String()))
	}
	for _, note := range p.notes {
		fmt.Fprintln(out, text.Inert(text.Plain(note)))
	}
	return out.Flush()
}

func writeGrid(out io.Writer, b block, color bool) {
	// One enormous name must not push every other line off the screen.
	const widest = 100
	lines := append([][]field{b.head}, b.lines...)
	widths := make([]int, len(b.head))
	for _, line := range lines {
		for col, f := range line {
			widths[col] = max(widths[col], min(columns(text.Plain(f.String())), widest))
		}
	}
	for _, line := range lines {
		var s strings.Builder
		for col, f := range line {
			word := text.Plain(f.String())
			pad := strings.Repeat(" ", max(widths[col]-columns(word), 0))
			if color && f.tone != plain && word != "" {
				word = colors[f.tone] + word + "\x1b[0m"
			}
			switch {
			case col == 0:
			case b.head[col].text == "" && b.head[col-1].right:
				s.WriteString(" ") // a spread belongs to its value
			default:
				s.WriteString("  ")
			}
			if f.right {
				s.WriteString(pad + word)
			} else {
				s.WriteString(word + pad)
			}
		}
		fmt.Fprintln(out, text.Inert(strings.TrimRight(s.String(), " ")))
	}
}

// columns returns how wide s is on a terminal.
func columns(s string) int {
	n := 0
	for _, r := range s {
		switch {
		case r <= unicode.MaxASCII:
			n++
		case unicode.Is(unicode.Mn, r):
		case width.LookupRune(r).Kind() == width.EastAsianWide, width.LookupRune(r).Kind() == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
