// Package github tells a job of GitHub Actions what the gate found.
package github

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// Tell writes annotations to w and adds the report to the summary, if this
// is a GitHub Actions job. troubles are reasons that the gate could not do
// its work.
func Tell(w io.Writer, o gate.Outcome, r *compare.Report, opts render.Options, troubles []string) error {
	if os.Getenv("GITHUB_ACTIONS") == "true" {
		annotate := func(level, title, message string) {
			fmt.Fprintf(w, "::%s title=%s::%s\n", level, title, strings.ReplaceAll(text.Plain(message), "%", "%25"))
		}
		for _, t := range troubles {
			annotate("error", "Benchmarks not checked", t)
		}
		for _, d := range o.Doubts {
			annotate("warning", "Benchmark gate", d)
		}
		for _, f := range o.Failed {
			annotate("error", "Benchmark regression", render.Finding(f))
		}
		for _, f := range o.Accepted {
			annotate("notice", "Accepted regression", render.Finding(f))
		}
		for _, f := range o.Warned {
			annotate("warning", "Benchmark regression", render.Finding(f))
		}
	}
	path := os.Getenv("GITHUB_STEP_SUMMARY")
	if path == "" {
		return nil
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return fmt.Errorf("writing the job summary: %w", err)
	}
	_, err = f.WriteString(Page(o, r, opts, troubles, summaryLimit))
	return errors.Join(err, f.Close())
}

// GitHub drops a summary of over 1 MiB, and refuses a comment of over 65,536 characters.
const (
	summaryLimit = 900 << 10
	CommentLimit = 60 << 10
)

// Page returns the report as Markdown of at most about so many bytes.
func Page(o gate.Outcome, r *compare.Report, opts render.Options, troubles []string, most int) string {
	comfortable := min(100<<10, most) // nobody reads more
	headline := render.Summary(o)
	if len(troubles) > 0 {
		headline = strings.Join(troubles, " ")
	}
	opts.Format, opts.Order = render.Markdown, render.ByChange
	var page strings.Builder
	for _, opts.Changed = range []bool{opts.Changed, true} {
		page.Reset()
		fmt.Fprintf(&page, "### Benchmarks\n\n**%s**\n\n", render.EscapeMarkdown(headline))
		// A builder takes any write, and the options have been used already.
		if _ = render.Write(&page, io.Discard, r, opts); page.Len() <= comfortable {
			break
		}
	}
	if s := page.String(); len(s) > most {
		return s[:strings.LastIndex(s[:most], "\n")] + "\n\nThe rest is in the job's log.\n"
	}
	return page.String()
}
