package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/text"
)

var colors = [...]string{faint: "\x1b[2m", good: "\x1b[32m", bad: "\x1b[1;31m", wary: "\x1b[33m"}

// A screen takes text. Its width is 0 where lines may have any length.
type screen struct {
	*bufio.Writer
	width int
	color bool
}

// newScreen begins a screen with the tables of a page.
func newScreen(w io.Writer, p *page, opts Options) screen {
	out := screen{bufio.NewWriter(w), opts.Width, opts.Color}
	for i, b := range p.blocks {
		if i > 0 {
			fmt.Fprintln(out)
		}
		out.block(b)
	}
	return out
}

// writeTerse writes the tables, the verdict, and then all else. The verdict counts the rows
// that are not shown.
func writeTerse(w io.Writer, p *page, r *compare.Report, remarks []string, opts Options) error {
	out := newScreen(w, p, opts)
	for _, f := range p.footnotes {
		out.prose("", f.String())
	}
	if len(p.blocks) > 0 {
		fmt.Fprintln(out)
	}
	for i, line := range r.Conclusion {
		out.prose("", line)
		if i == 0 {
			out.reasons(r.Reasons)
		}
	}
	for _, line := range r.Trailers {
		fmt.Fprintln(out, text.Inert(text.Plain(line))) // whole, to be pasted
	}
	if !opts.brief(r) {
		remarks = append(p.notes, remarks...)
	}
	for _, remark := range remarks {
		out.prose("", remark)
	}
	return out.Flush()
}

func writeText(w io.Writer, p *page, opts Options) error {
	out := newScreen(w, p, opts)
	remarks := append(mapped(p.footnotes, (*footnote).String), p.notes...)
	if len(p.conclusion) > 0 {
		remarks = append(remarks, strings.Join(p.conclusion, " "))
	}
	if len(p.blocks) > 0 && len(remarks) > 0 {
		fmt.Fprintln(out)
	}
	for _, remark := range remarks {
		out.prose("", remark)
	}
	return out.Flush()
}

// line writes words on one line, whatever that costs of their middle.
func (out screen) line(words string) {
	fmt.Fprintln(out, elide(text.Inert(strings.TrimSpace(text.Plain(words))), out.width))
}

// indented is like line, after a margin that is kept as it is.
func (out screen) indented(margin, words string) {
	room := out.width
	if room > 0 {
		room = max(room-len(margin), 1)
	}
	fmt.Fprintln(out, text.Inert(margin+elide(text.Plain(words), room)))
}

// prose writes words on as many lines as they need.
func (out screen) prose(indent, words string) {
	for _, line := range Wrap(text.Plain(words), out.width-len(indent)) {
		fmt.Fprintln(out, text.Inert(indent+line))
	}
}

// hanging is like prose, and indents the lines after the first further.
func (out screen) hanging(indent, words string) {
	const further = "  "
	for i, line := range Wrap(text.Plain(words), out.width-len(indent+further)) {
		fmt.Fprintln(out, text.Inert(indent+strings.Repeat(further, min(i, 1))+line))
	}
}

func (out screen) reasons(all []compare.Reason) {
	for _, r := range all {
		out.prose("", r.Heading)
		for _, c := range r.Causes {
			out.hanging("  ", Cause(c))
		}
	}
}

func (out screen) block(whole block) {
	for i, b := range whole.fit(out.width) {
		if i > 0 {
			fmt.Fprintln(out)
		}
		for _, s := range b.config {
			out.line(s.Key + ": " + s.Value)
		}
		widths := b.divide(out.width)
		if last := &b.head[len(b.head)-1]; last.overflow == below && last.width() > widths[len(widths)-1] {
			last.text = ""
		}
		for n, line := range b.lines {
			if b.titles != nil && b.titles[n] != "" && (n == 0 || b.titles[n] != b.titles[n-1]) {
				out.line(b.titles[n])
			}
			if n == 0 {
				out.row(b, widths, b.head)
			}
			out.row(b, widths, line)
		}
		if len(b.lines) == 0 {
			out.row(b, widths, b.head)
		}
	}
}

func (out screen) row(b block, widths []int, line []field) {
	var bare, colored strings.Builder
	var after string
	for col, f := range line {
		word := text.Plain(f.String())
		switch {
		case out.width == 0 || columns(word) <= widths[col]:
		case f.overflow == above:
			out.line(word)
			word = ""
		case f.overflow == below:
			after = word
			word = ""
		default:
			word = elide(word, widths[col])
		}
		before := strings.Repeat(" ", b.gap(col))
		behind := strings.Repeat(" ", max(widths[col]-columns(word), 0))
		if f.right {
			before += behind
			behind = ""
		}
		bare.WriteString(before + word + behind)
		if out.color && f.tone != plain && word != "" {
			word = colors[f.tone] + word + "\x1b[0m"
		}
		colored.WriteString(before + word + behind)
	}
	if whole := text.Inert(strings.TrimRight(bare.String(), " ")); out.width > 0 && columns(whole) > out.width {
		out.prose("", strings.Join(strings.Fields(whole), " ")) // no table fits so narrow a terminal
	} else if whole != "" || after == "" {
		fmt.Fprintln(out, text.Inert(strings.TrimRight(colored.String(), " ")))
	}
	if after != "" {
		out.prose("    ", after)
	}
}
