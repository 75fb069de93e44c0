package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/tpbench/tpbench/internal/text"
)

func writeMarkdown(w io.Writer, p *page) error {
	out := bufio.NewWriter(w)
	for _, b := range p.blocks {
		var keys []string
		for _, s := range b.config {
			keys = append(keys, EscapeMarkdown(s.Key+": "+s.Value))
		}
		if keys != nil {
			fmt.Fprintf(out, "%s\n\n", strings.Join(keys, " · "))
		}
		writeMarkdownLine(out, b.head)
		for _, f := range b.head {
			if f.right {
				fmt.Fprint(out, "|--:")
			} else {
				fmt.Fprint(out, "|:--")
			}
		}
		fmt.Fprintln(out, "|")
		for _, line := range b.lines {
			writeMarkdownLine(out, line)
		}
		fmt.Fprintln(out)
	}
	for _, f := range p.footnotes {
		fmt.Fprintf(out, "%s\n\n", EscapeMarkdown(f.String()))
	}
	for _, note := range p.notes {
		fmt.Fprintf(out, "%s\n\n", text.Inert(EscapeMarkdown(note)))
	}
	return out.Flush()
}

func writeMarkdownLine(out io.Writer, line []field) {
	for _, f := range line {
		word := EscapeMarkdown(f.String())
		if word != "" && (f.tone == bad || f.tone == good) {
			word = "**" + word + "**"
		}
		fmt.Fprintf(out, "| %s ", word)
	}
	fmt.Fprintln(out, "|")
}

// markup holds what GitHub's Markdown would act on. A backslash does not stop a
// mention, an issue number or a bare address from becoming a link; an invisible
// word joiner does.
var markup = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`,
	"<", "&lt;", ">", "&gt;", "&", "&amp;", "@", "@&#8288;", "#", `\#&#8288;`, "://", ":&#8288;//", "www.", "www&#8288;.",
)

// EscapeMarkdown returns Markdown that shows s as it is, on one line.
func EscapeMarkdown(s string) string { return markup.Replace(text.Plain(s)) }
