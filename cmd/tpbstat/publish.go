package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"os"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/github"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/show/report"
	"github.com/tpbench/tpbench/internal/text"
)

// publishFlags say where the verdict on two versions goes, beside standard output.
type publishFlags struct {
	page      string
	commenter *github.Commenter
}

func (f *publishFlags) define(flags *flag.FlagSet) {
	flags.StringVar(&f.page, "report", "", "write the HTML report to this `file`")
	const commentUsage = "in GitHub Actions, keep the pull request's comment of this `name` up to date; " +
		"it needs GITHUB_TOKEN"
	flags.Func("comment", commentUsage, func(name string) error {
		if name != "" && f.commenter == nil {
			f.commenter = github.NewCommenter(name, git.Token())
		}
		return nil
	})
}

// comment is no reason to fail, since the job's summary has the same.
func (f *publishFlags) comment(ctx context.Context, c console, markdown string) {
	if f.commenter == nil {
		return
	}
	if err := f.commenter.Post(ctx, markdown); err != nil {
		c.warn(err.Error())
	}
}

// failed keeps an earlier verdict from standing for a commit that got none.
func (f *publishFlags) failed(ctx context.Context, c console, err error) error {
	heading, _, _ := strings.Cut(err.Error(), "\n")
	f.comment(ctx, c, "### Benchmarks\n\n**Not checked: "+render.EscapeMarkdown(heading)+"**\n")
	return errors.Join(err, f.removePage())
}

// conclude judges a comparison, prints and publishes the verdict, and returns the exit status.
func (f *publishFlags) conclude(ctx context.Context, c console, limits *gateFlags, found *result.Comparison) error {
	v, err := verdict.Paired(found)
	if err != nil {
		return f.failed(ctx, c, err)
	}
	worded, err := limits.print(c, v, adviceOn(v, found.Terms))
	if err != nil {
		return errors.Join(err, f.removePage())
	}
	if f.commenter != nil {
		f.comment(ctx, c, github.Page(worded, limits.output.Options))
	}
	if err := f.writePage(worded.Per(limits.output.Per), found, limits.output.Units); err != nil {
		for _, other := range worded.Diagnostics.Texts(result.Error) {
			c.warn(other)
		}
		return err
	}
	return limits.status(v)
}

// adviceOn says what to do next about a comparison of two versions.
func adviceOn(v verdict.Verdict, terms result.Terms) render.Advice {
	advice := render.Advice{Sharpen: "A longer -time looks closer."}
	if terms.Review {
		advice.Sharpen = "A longer -time, such as 30s, looks closer, as far as -budget lasts."
	}
	if v.Suspects != nil {
		advice.Locate = "Suspect the changes to " + text.Some(v.Suspects, 2) + "."
	}
	return advice
}

func (f *publishFlags) writePage(r *compare.Report, found *result.Comparison, units render.Units) error {
	if f.page == "" || len(r.Tables) == 0 {
		return f.removePage()
	}
	var page bytes.Buffer
	if err := report.Write(&page, r, report.MaterialOf(found), nil, units); err != nil {
		return err
	}
	return os.WriteFile(f.page, page.Bytes(), 0o644)
}

// removePage keeps an earlier run's page from passing for that of a run which has none.
func (f *publishFlags) removePage() error {
	if isFile(f.page) && report.IsPage(f.page) {
		return os.Remove(f.page)
	}
	return nil
}
