package main

import (
	"bytes"
	"context"
	"flag"
	"os"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/judge/compare"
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
	flags.Func("comment", "in GitHub Actions, keep the pull request's comment of this `name` up to date; it needs GITHUB_TOKEN", func(name string) error {
		if name != "" && f.commenter == nil {
			f.commenter = github.NewCommenter(name)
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
	return err
}

// conclude prints a comparison, publishes it, and returns the exit status.
func (f *publishFlags) conclude(ctx context.Context, c console, limits *gateFlags, found ab.Comparison) error {
	return limits.conclude(c, judgement{
		report: found.Report, outcome: found.Outcome, troubles: found.Troubles, incomplete: found.Incomplete,
		mayBeEmpty: found.Findings.Review, partial: found.Findings.Shard.Of > 1,
		advice: adviceOn(found),
		publish: func() error {
			if f.commenter != nil {
				f.comment(ctx, c, github.Page(found.Report, limits.output.Options))
			}
			return f.writePage(found, limits.output.Units)
		},
	})
}

func adviceOn(found ab.Comparison) render.Advice {
	advice := render.Advice{Locate: "Add -profile DIR to find the functions that grew.", Sharpen: "A longer -time looks closer."}
	if found.Findings.Review {
		advice.Sharpen = "A longer -budget, such as 10m, looks closer."
	}
	if found.Profiled {
		advice.Locate = "The notes say what the profiles show."
	}
	if found.Causes != nil {
		advice.Locate = "Suspect the changes to " + text.Some(found.Causes, 2) + ". " + advice.Locate
	}
	return advice
}

func (f *publishFlags) writePage(found ab.Comparison, units render.Units) error {
	if f.page == "" || len(found.Report.Tables) == 0 {
		return nil
	}
	var material report.Material
	for side, results := range found.Results {
		for _, r := range results {
			material.Add(compare.Source{Label: found.Findings.Labels[side], Index: side}, r)
		}
	}
	var page bytes.Buffer
	if err := report.Write(&page, found.Report, &material, nil, units); err != nil {
		return err
	}
	return os.WriteFile(f.page, page.Bytes(), 0o644)
}
