package main

import (
	"errors"
	"flag"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/pick"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/unit"
)

var dbListCommand = command{
	name:     "db list",
	operands: "[@RUN]",
	summary:  "List the recorded runs, newest first, or the results of one",
	example:  "tpbstat db list -branch main -since 7d\ntpbstat db list @last",
	setUp: func(flags *flag.FlagSet) action {
		var filter runFilter
		var format render.Format
		filter.define(flags)
		choose(flags, &format, "format", "the output's `format`", render.Text, render.JSON, render.CSV)
		most := flags.Int("n", 20, "list at most this many `runs`, or with 0 all")
		return onWorkspace(flags, 0, 1, func(c console, w *store.Reader, operands []string) error {
			if len(operands) == 1 {
				return listResults(c, w, trimAt(operands[0]), filter, format)
			}
			return listRuns(c, w, filter, *most, format)
		})
	},
}

func trimAt(ref string) string { return strings.TrimPrefix(ref, "@") }

// A runFilter chooses among recorded runs.
type runFilter struct {
	pick.Filter
	bench *regexp.Regexp
}

func (f *runFilter) define(flags *flag.FlagSet) {
	flags.StringVar(&f.Label, "label", "", "only runs with this `label`")
	const commitUsage = "only runs of this `commit`: its first digits, or a git revision such as HEAD"
	flags.Func("commit", commitUsage, func(rev string) error {
		f.Commit = strings.ToLower(trimAt(rev))
		if f.Commit == "" {
			return nil
		}
		var known bool
		f.Revision, known = git.Repo{}.Commit(trimAt(rev))
		if !known && strings.Trim(f.Commit, "0123456789abcdef") != "" {
			return errors.New("it is neither the start of a hash nor a revision of the git repository here")
		}
		return nil
	})
	flags.StringVar(&f.Branch, "branch", "", "only runs on this `branch`")
	flags.StringVar(&f.Host, "host", "", "only runs on this `host`")
	flags.Var(moment{&f.Since}, "since",
		"only runs from this `time` on: a local date such as 2026-04-07, or an age such as 7d")
	flags.Var(moment{&f.Until}, "until", "only runs before this `time`")
	flags.Func("bench", "only benchmarks that match this `regexp`", func(pattern string) (err error) {
		f.bench, err = regexp.Compile(strings.TrimPrefix(pattern, "Benchmark"))
		return err
	})
}

func (f *runFilter) wants(r *result.Result) bool {
	return f.bench == nil || f.bench.MatchString(r.Name)
}

// A moment is a flag that takes a date or an age.
type moment struct{ at *time.Time }

var dateLayouts = []string{
	time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339,
}

func (m moment) String() string { return "" }

func (m moment) Set(s string) error {
	for _, layout := range dateLayouts {
		if t, err := time.ParseInLocation(layout, s, time.Local); err == nil {
			*m.at = t
			return nil
		}
	}
	const day, century = 24 * time.Hour, 100 * 365 * 24 * time.Hour
	age, err := time.ParseDuration(s)
	for suffix, length := range map[string]time.Duration{"d": day, "w": 7 * day} {
		number, found := strings.CutSuffix(s, suffix)
		if n, bad := strconv.ParseFloat(number, 64); found && bad == nil && n >= 0 {
			age = time.Duration(min(n*float64(length), float64(century)))
			err = nil
		}
	}
	if err != nil || age < 0 {
		return errors.New("write a date such as 2026-04-07, or an age such as 36h, 7d or 4w")
	}
	*m.at = time.Now().Add(-age)
	return nil
}

type runRow struct {
	ID     string    `json:"id"`
	Start  time.Time `json:"start"`
	Host   string    `json:"host"`
	Tasks  int       `json:"tasks"`
	Commit string    `json:"commit,omitempty"`
	Dirty  bool      `json:"dirty,omitempty"`
	Branch string    `json:"branch,omitempty"`
	Label  string    `json:"label,omitempty"`
}

func runList(c console, runs []store.Run) render.List[runRow] {
	shortCommit := func(commit string) string {
		hash := strings.TrimSuffix(commit, "+dirty")
		return firstOf(7)(hash) + commit[len(hash):]
	}
	list := render.List[runRow]{
		Name:  "runs",
		Head:  []string{"id", "start", "host", "tasks", "commit", "branch", "label"},
		Width: c.width(),
		Short: map[string]func(string) string{
			"id": firstOf(8), "start": firstOf(len("2006-01-02 15:04")), "host": firstOf(0), "commit": shortCommit,
		},
	}
	for _, r := range runs {
		commit := r.Commit[:min(len(r.Commit), 12)]
		if r.Dirty {
			commit += "+dirty"
		}
		list.Add(runRow{r.ID, r.Start.Local(), r.Host, r.Tasks, r.Commit, r.Dirty, r.Branch, r.Label},
			r.ID[:12], r.Start.Local().Format(time.DateTime), r.Host, strconv.Itoa(r.Tasks), commit, r.Branch, r.Label)
	}
	return list
}

// firstOf returns a function that keeps so many bytes of a word.
func firstOf(n int) func(string) string {
	return func(word string) string { return word[:min(len(word), n)] }
}

func listRuns(c console, w *store.Reader, filter runFilter, most int, format render.Format) error {
	var runs []store.Run
	for run, err := range w.Runs() {
		if err != nil {
			c.warn(err.Error() + "; see `tpbstat db check`")
			continue
		}
		if !filter.Admits(run) {
			continue
		}
		if filter.bench != nil {
			if results, _ := w.Results(run); !slices.ContainsFunc(results, filter.wants) {
				continue
			}
		}
		if most > 0 && len(runs) == most {
			defer c.warn("there are older runs; -n 0 lists all")
			break
		}
		runs = append(runs, run)
	}
	return runList(c, runs).Write(c.stdout, format)
}

type resultRow struct {
	ID       string    `json:"id"`
	Start    time.Time `json:"start"`
	Package  string    `json:"pkg"`
	Name     string    `json:"name"`
	ExitCode uint32    `json:"exit_code"`
	Rank     *int      `json:"rank,omitempty"`
}

func listResults(c console, w *store.Reader, ref string, filter runFilter, format render.Format) error {
	run, err := w.Resolve(ref)
	if err != nil {
		return err
	}
	results, problems := w.Results(run)
	for _, p := range problems {
		c.warn(p.Error())
	}
	list := render.List[resultRow]{
		Name:  "results",
		Head:  []string{"id", "start", "pkg", "name", "result", "rank"},
		Width: c.width(),
		Short: map[string]func(string) string{"id": firstOf(8), "start": firstOf(0)},
	}
	for _, r := range slices.DeleteFunc(results, func(r *result.Result) bool { return !filter.wants(r) }) {
		d := r.Detail
		row := resultRow{d.ID, d.Start.Local(), r.Config.Get(result.KeyPackage), r.Name, uint32(d.Status), nil}
		outcome := d.Status.String()
		if d.Status == result.OK && len(r.Metrics) > 0 {
			u, _ := unit.Parse(r.Metrics[0].Unit) // at worst, a plain number
			outcome = unit.Format(r.Metrics[0].Value, u)
		}
		rank := ""
		if d.Ranks > 0 {
			row.Rank = &d.Rank
			rank = strconv.Itoa(d.Rank)
		}
		list.Add(row, d.ID[:12], row.Start.Format(time.DateTime), row.Package, r.Name, outcome, rank)
	}
	return list.Write(c.stdout, format)
}
