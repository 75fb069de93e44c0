package render

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

const (
	// commentBytes leaves some of the 65,536 characters that GitHub allows a comment.
	commentBytes = 60 << 10
	// commentRows is how many benchmarks a comment shows unfolded.
	commentRows = 8
	// A field or a sentence loses its middle past so many columns.
	widestField, widestSentence = 200, 2000
)

// A comment is Markdown that drops the lines for which it has no room.
type comment struct {
	strings.Builder
	room    int
	dropped int
}

func writeMarkdown(w io.Writer, r *compare.Report, opts Options) error {
	out := &comment{room: commentBytes}
	if opts.All {
		out.room = unbounded
	}
	errs := r.Diagnostics.Texts(result.Error)
	if conclusion := append(slices.Clone(errs), r.Conclusion...); len(conclusion) > 0 {
		out.add("**" + sentence(conclusion[0]) + "**\n\n")
		if errs != nil {
			out.paragraphs(errs[1:min(len(errs), commentRows)]...)
			out.paragraphs(r.Conclusion[:min(len(r.Conclusion), 1)]...)
		}
	}
	rest := strings.Join(r.Conclusion[min(len(r.Conclusion), 1):], " ")
	if !opts.brief(r) {
		out.reasons(r.Reasons, opts.Link)
		out.page(layOut(r, opts, 0))
		out.paragraphs(append(Remarks(r), rest)...)
		out.code(r.Trailers)
	} else {
		opts.Lean = true
		glance := layOut(r, opts, commentRows)
		glance.blocks = mapped(glance.blocks, compact)
		glance.notes = sentences(strings.Join(append(glance.notes, rest), " "))
		out.reasons(r.Reasons, opts.Link)
		out.page(glance)
		out.code(r.Trailers)
		if remarks := Remarks(r); remarks != nil {
			out.fold(text.Count(len(remarks), "note"), commentBytes/4, func() { out.paragraphs(remarks...) })
		}
		opts.All = true
		if !opts.Sorted {
			opts.Order = ByChange
		}
		out.fold("Every metric of "+text.Count(len(stories(r)), "benchmark"),
			commentBytes, func() { out.page(layOut(r, opts, 0)) })
	}
	out.ownUp()
	_, err := io.WriteString(w, out.String())
	return err
}

// add appends lines if they fit, and nothing has been dropped before them.
func (out *comment) add(lines string) {
	if out.dropped > 0 || out.Len()+len(lines) > out.room {
		out.dropped++
	} else {
		out.WriteString(lines)
	}
}

func (out *comment) ownUp() {
	if out.dropped > 0 {
		out.WriteString("\nThe rest is left out, to fit a comment; `-all` shows everything.\n\n")
	}
	out.dropped = 0
}

// fold hides what write adds, up to most bytes, behind a summary.
func (out *comment) fold(summary string, most int, write func()) {
	out.ownUp()
	fmt.Fprintf(out, "<details><summary>%s</summary>\n\n", summary)
	room := out.room
	out.room = min(room, out.Len()+most)
	write()
	out.ownUp()
	out.room = room
	out.WriteString("</details>\n\n")
}

// quotedCommand matches a command between backticks, if nothing in it can end a code span.
var quotedCommand = regexp.MustCompile("`(?:tpbstat|go|git) [\\w ./=%~^:-]+`")

// sentence returns Markdown that shows s as it is, with its commands as code.
func sentence(s string) string {
	s = elide(s, widestSentence)
	var out strings.Builder
	done := 0
	for _, at := range quotedCommand.FindAllStringIndex(s, -1) {
		if at[0] > done || done == 0 { // two spans that touch would read as one
			out.WriteString(EscapeMarkdown(s[done:at[0]]) + s[at[0]:at[1]])
			done = at[1]
		}
	}
	return out.String() + EscapeMarkdown(s[done:])
}

func (out *comment) paragraphs(all ...string) {
	for _, s := range all {
		if s != "" {
			out.add(text.Inert(sentence(s)) + "\n\n")
		}
	}
}

// reasons lists each cause after its place, which is a link if there is a function to make one.
func (out *comment) reasons(all []compare.Reason, link func(file string, line int) string) {
	for _, r := range all {
		out.paragraphs(r.Heading)
		for _, c := range r.Causes {
			place := ""
			if c.File != "" {
				place = EscapeMarkdown(fmt.Sprintf("%s:%d", c.File, c.Line))
				if link != nil && link(c.File, c.Line) != "" {
					place = "[" + place + "](" + link(c.File, c.Line) + ")"
				}
				place += ": "
			}
			out.add(text.Inert("- "+place+withCode(CauseText(c))) + "\n")
		}
		out.add("\n")
	}
}

// withCode returns Markdown for a sentence that quotes source between backticks. If the source has
// some of its own, all is shown as it is.
func withCode(s string) string {
	parts := strings.Split(text.Plain(elide(s, widestSentence)), "`")
	if len(parts)%2 == 0 || slices.Contains(parts[1:], "") {
		return sentence(s)
	}
	for i := 0; i < len(parts); i += 2 {
		parts[i] = EscapeMarkdown(parts[i])
	}
	return strings.Join(parts, "`")
}

// code adds lines as they are. No text can end a block that is made by indenting.
func (out *comment) code(lines []string) {
	for _, line := range lines {
		out.add("    " + text.Inert(text.Plain(line)) + "\n")
	}
	if lines != nil {
		out.add("\n")
	}
}

func (out *comment) page(p *page) {
	for _, b := range p.blocks {
		var keys []string
		for _, s := range b.config {
			keys = append(keys, s.Key+": "+s.Value)
		}
		out.paragraphs(strings.Join(keys, " · "))
		out.table(b.shortened(0))
	}
	out.paragraphs(mapped(p.footnotes, (*footnote).String)...)
	out.paragraphs(p.notes...)
}

// compact narrows a brief table to a comment's width. What its last column and its titles
// say goes in small print under the names.
func compact(b block) block {
	const widestLabel = 16 // columns, so that two labels and the change fit a comment
	b = b.shortened(abbreviate)
	last := len(b.head) - 1
	for i, title := range shortTitles(b.titles) {
		b.lines[i][0].under = sentences(title)
		if aside := &b.lines[i][last]; aside.overflow == below {
			b.lines[i][0].under = sentences(title, aside.text)
			aside.text = ""
		}
	}
	for i, f := range b.head {
		b.head[i].text = elide(f.text, widestLabel)
	}
	return b
}

func (out *comment) table(b block) {
	rule := mapped(b.head, func(f field) string {
		if f.right {
			return "|--:"
		}
		return "|:--"
	})
	out.add(markdownLine(b.head) + strings.Join(rule, "") + "|\n")
	for _, line := range b.lines {
		out.add(markdownLine(line))
	}
	out.add("\n")
}

// shortTitles takes off the folders that all titles begin with. One title alone says nothing.
func shortTitles(titles []string) []string {
	if !slices.ContainsFunc(titles, func(t string) bool { return t != titles[0] }) {
		return make([]string, len(titles))
	}
	shared := titles[0]
	for _, title := range titles {
		for shared != "" && (!strings.HasPrefix(title, shared) || !strings.HasSuffix(shared, "/")) {
			shared = shared[:len(shared)-1]
		}
	}
	return mapped(titles, func(title string) string { return title[len(shared):] })
}

func markdownLine(line []field) string {
	var s strings.Builder
	for _, f := range line {
		word := EscapeMarkdown(elide(f.String(), widestField))
		if word != "" && (f.tone == bad || f.tone == good) {
			word = "**" + word + "**"
		}
		for _, small := range f.under {
			word += "<br><sub>" + EscapeMarkdown(elide(small, widestField)) + "</sub>"
		}
		s.WriteString("| " + word + " ")
	}
	return s.String() + "|\n"
}

// markup holds what GitHub's Markdown would act on. A backslash does not stop a
// mention, an issue number or a bare address from becoming a link; an invisible
// word joiner does.
var markup = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`,
	"<", "&lt;", ">", "&gt;", "&", "&amp;", "@", "@&#8288;",
	"#", `\#&#8288;`, "://", ":&#8288;//", "www.", "www&#8288;.",
)

// EscapeMarkdown returns Markdown that shows s as it is, on one line.
func EscapeMarkdown(s string) string { return markup.Replace(text.Plain(s)) }
