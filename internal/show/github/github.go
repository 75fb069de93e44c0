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
)

// Tell writes annotations to w and adds the report to the summary, if this
// is a GitHub Actions job.
func Tell(w io.Writer, o gate.Outcome, r *compare.Report, opts render.Options) error {
	if os.Getenv("GITHUB_ACTIONS") == "true" {
		writeAnnotations(w, annotationsOf(o, r))
	}
	path := os.Getenv("GITHUB_STEP_SUMMARY")
	if path == "" {
		return nil
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return fmt.Errorf("writing the job summary: %w", err)
	}
	_, err = f.WriteString(Page(r, opts))
	return errors.Join(err, f.Close())
}

// Page returns the report as Markdown that fits a comment.
func Page(r *compare.Report, opts render.Options) string {
	opts.Format = render.Markdown
	opts.All = false
	opts.Changed = false
	opts.Link = linkToLine
	var page strings.Builder
	page.WriteString("### Benchmarks\n\n")
	_ = render.Write(&page, io.Discard, r, opts) // a builder takes any write, and the options have been used already
	return page.String()
}
