package gate

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/text"
)

// FileName is the file of limits that is looked for in a repository.
const FileName = ".tpbench-limits"

// Limits say how much each row may worsen. Only the most specific rules that
// apply to a row count, and of those the last that fails and the last that warns.
type Limits struct {
	rules []*rule
}

// Empty reports whether there is no rule.
func (l *Limits) Empty() bool { return len(l.rules) == 0 }

// Metrics returns those that rules name, as they were typed.
func (l *Limits) Metrics() (metrics []string) {
	for _, r := range l.rules {
		metrics = append(metrics, r.metric)
	}
	return metrics
}

// Add adds the rules in the value of a flag: one, or several with commas
// between them if none names a benchmark.
func (l *Limits) Add(action compare.Gate, value string) error {
	items := []string{value}
	if parts := strings.Split(value, ","); !strings.Contains(value, " ") && !slices.ContainsFunc(parts[:len(parts)-1], isDigits) {
		items = parts
	}
	for _, item := range items {
		r, err := parseRule(action, item)
		if err != nil {
			return err
		}
		l.rules = append(l.rules, r)
	}
	return nil
}

// isDigits spots the first half of a number with a decimal comma.
func isDigits(s string) bool { return s != "0" && strings.Trim(s, "0123456789") == "" }

// AddFile puts the rules of a file, whose lines are "max RULE" and "warn RULE",
// before those already there.
func (l *Limits) AddFile(path string) error {
	lines, err := text.ReadSettings(path)
	if err != nil {
		return err
	}
	var rules []*rule
	for _, line := range lines {
		word, rest, _ := strings.Cut(line.Text, " ")
		action, ok := map[string]compare.Gate{"max": compare.Fail, "warn": compare.Warn}[strings.ToLower(word)]
		if !ok {
			return fmt.Errorf("%s: a line starts with max or warn, as in `max 5%%`, and not with %q", line.Where, word)
		}
		r, err := parseRule(action, rest)
		if err != nil {
			return fmt.Errorf("%s: %w", line.Where, err)
		}
		rules = append(rules, r)
	}
	l.rules = append(rules, l.rules...)
	return nil
}

// FindFile returns the file of limits nearest to the working directory, up to
// the root of its repository, or "".
func FindFile() string {
	exists := func(path ...string) bool {
		_, err := os.Lstat(filepath.Join(path...))
		return err == nil
	}
	for dir, _ := os.Getwd(); ; dir = filepath.Dir(dir) {
		if exists(dir, FileName) {
			return filepath.Join(dir, FileName)
		}
		if exists(dir, ".git") || dir == filepath.Dir(dir) {
			return ""
		}
	}
}

// Accept adds a ceiling up to which one change may worsen the benchmarks that it names.
func (l *Limits) Accept(text string) error {
	r, err := parseRule(compare.Accepted, text)
	if err != nil {
		return err
	}
	if r.benchmark == nil && !r.mean || math.IsInf(r.size, 1) {
		return errors.New("it needs a benchmark and a ceiling, such as `Parse 10%`")
	}
	l.rules = append(l.rules, r)
	return nil
}

// A Rule is one limit as the user wrote it.
type Rule struct {
	Action compare.Gate
	Text   string
}

// Rules returns the limits in a form that can be stored.
func (l *Limits) Rules() (rules []Rule) {
	for _, r := range l.rules {
		rules = append(rules, Rule{r.action, r.text})
	}
	return rules
}

// Restore is the inverse of Rules.
func Restore(rules []Rule) (*Limits, error) {
	l := new(Limits)
	for _, stored := range rules {
		r, err := parseRule(stored.Action, stored.Text)
		if err != nil {
			return nil, err
		}
		l.rules = append(l.rules, r)
	}
	return l, nil
}

// ForRows returns the limits without those on the geomean.
func (l *Limits) ForRows() *Limits {
	return &Limits{slices.DeleteFunc(slices.Clone(l.rules), func(r *rule) bool { return r.mean })}
}

// ceiling returns the last rule that accepts a change in a row, or nil.
func (l *Limits) ceiling(t *compare.Table, row *compare.Row) (last *rule) {
	for _, r := range l.rules {
		if r.action == compare.Accepted && r.applies(t, row) {
			last, r.used = r, true
		}
	}
	return last
}

// of returns the rules for a row. Either may be nil.
func (l *Limits) of(t *compare.Table, row *compare.Row) (fail, warn *rule) {
	best := -1
	for _, r := range l.rules {
		if r.action == compare.Accepted || !r.applies(t, row) {
			continue
		}
		if r.used = true; r.rank() < best {
			continue
		}
		if r.rank() > best {
			best, fail, warn = r.rank(), nil, nil
		}
		if r.action == compare.Fail {
			fail = r
		} else {
			warn = r
		}
	}
	return fail, warn
}

// unused returns the rules that applied to no row.
func (l *Limits) unused() []string {
	var texts []string
	for _, r := range l.rules {
		if !r.used {
			texts = append(texts, fmt.Sprintf("%q", strings.TrimSpace(r.text)))
		}
	}
	return texts
}
