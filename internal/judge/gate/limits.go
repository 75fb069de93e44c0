package gate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// DefaultLimit is the change that is worth calling a regression in a comparison
// of two versions, unless the user says otherwise.
const DefaultLimit = "0.5%"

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
func (l *Limits) Add(action result.Action, value string) error {
	items := []string{value}
	if parts := strings.Split(value, ","); !strings.Contains(value, " ") &&
		!slices.ContainsFunc(parts[:len(parts)-1], isDigits) {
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

// AddLines puts the rules of a file, whose lines are "max RULE" and "warn RULE",
// before those already there.
func (l *Limits) AddLines(lines []text.Line) error {
	var rules []*rule
	for _, line := range lines {
		word, rest, _ := strings.Cut(line.Text, " ")
		action := result.Fail
		if strings.EqualFold(word, "warn") {
			action = result.Warn
		} else if !strings.EqualFold(word, "max") {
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

// Accept adds a ceiling up to which one change may worsen the benchmarks that it names.
func (l *Limits) Accept(text string) error {
	r, err := parseRule(result.Accept, text)
	if err != nil {
		return err
	}
	if r.benchmark == nil && !r.mean || math.IsInf(r.size, 1) {
		return errors.New("it needs a benchmark and a ceiling, such as `Parse 10%`")
	}
	l.rules = append(l.rules, r)
	return nil
}

// Rules returns the limits in a form that can be stored.
func (l *Limits) Rules() (rules []result.Rule) {
	for _, r := range l.rules {
		rules = append(rules, result.Rule{Action: r.action, Text: r.text})
	}
	return rules
}

// Restore is the inverse of Rules.
func Restore(rules []result.Rule) (*Limits, error) {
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
		if r.action == result.Accept && r.applies(t, row) {
			last = r
		}
	}
	return last
}

// of returns the rules for a row. Either may be nil.
func (l *Limits) of(t *compare.Table, row *compare.Row) (fail, warn *rule) {
	best := -1
	for _, r := range l.rules {
		if r.action == result.Accept || !r.applies(t, row) {
			continue
		}
		if r.rank() < best {
			continue
		}
		if r.rank() > best {
			best = r.rank()
			fail = nil
			warn = nil
		}
		if r.action == result.Fail {
			fail = r
		} else {
			warn = r
		}
	}
	return fail, warn
}

// unused returns the rules that apply to none of the rows.
func (l *Limits) unused(trials []*trial) (texts []string) {
	for _, r := range l.rules {
		applies := func(t *trial) bool { return t.Table.Better != result.Neither && r.applies(t.Table, t.Row) }
		if !slices.ContainsFunc(trials, applies) {
			texts = append(texts, strings.TrimSpace(r.text))
		}
	}
	return texts
}
