package gate

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/unit"
)

// A rule is one limit: "[BENCHMARK ][METRIC=]LIMIT".
type rule struct {
	text      string
	action    result.Action
	benchmark *regexp.Regexp // nil for all
	mean      bool           // it is about the geomean of all
	metric    string         // as typed; "" for all

	limit    string // as typed
	size     float64
	relative bool      // size is a share of the base
	measure  unit.Unit // of an absolute size; zero for the metric's own
}

func parseRule(action result.Action, text string) (*rule, error) {
	r := &rule{text: text, action: action}
	// People put spaces around "=", and before a percent sign.
	words := strings.Fields(regexp.MustCompile(`\s*(=)\s*|\s+(%)`).ReplaceAllString(text, "$1$2"))
	if len(words) == 0 || len(words) > 2 {
		return nil, errors.New("write [BENCHMARK ][METRIC=]LIMIT, such as 5%, allocs/op=0 or 'Sum ns/op=20ns'")
	}
	if r.mean = len(words) == 2 && words[0] == meanName; len(words) == 2 && !r.mean {
		pattern := strings.TrimPrefix(words[0], "Benchmark")
		if _, err := regexp.Compile(pattern); err != nil {
			return nil, err
		}
		r.benchmark = regexp.MustCompile(`^(?:` + pattern + `)(?:/|$)`)
	}
	r.limit = words[len(words)-1]
	if i := strings.LastIndex(r.limit, "="); i >= 0 {
		r.metric = r.limit[:i]
		r.limit = r.limit[i+1:]
	}
	return r, r.parseLimit()
}

func (r *rule) parseLimit() error {
	if r.limit == "off" {
		r.size = math.Inf(1)
		r.relative = true
		return nil
	}
	size, measure, err := unit.ParseQuantity(r.limit)
	if err != nil || size < 0 || strings.Contains(r.limit, ",") {
		return fmt.Errorf("%q is not a limit: write a share such as 2.5%%, an amount such as 20ns, or off", r.limit)
	}
	r.size = size
	r.measure = measure
	bare := measure == unit.Unit{}
	switch {
	case measure.String() == "%" || bare && size == 0:
		r.size = size / 100
		r.relative = true
	case bare && r.metric == "":
		return fmt.Errorf("%s of what? Write %[1]s%%, a unit as in %[1]sns, or a metric as in allocs/op=%[1]s", r.limit)
	case r.metric != "":
		if _, ok := r.amountIn(r.metric); !ok {
			return fmt.Errorf("%s cannot be converted to %s", r.limit, r.metric)
		}
	}
	return nil
}

// amountIn returns an absolute limit in the unit of a metric, if it converts.
func (r *rule) amountIn(metric string) (float64, bool) {
	to, err := unit.Parse(metric)
	if err != nil {
		return 0, false
	}
	from, ok := to.In(r.measure)
	if r.measure == (unit.Unit{}) {
		from, err = unit.Parse(r.metric)
		ok = err == nil
	}
	amount, err := unit.Convert(r.size, from, to)
	return amount, ok && err == nil
}

// applies reports whether the rule is about a row.
func (r *rule) applies(t *compare.Table, row *compare.Row) bool {
	if r.metric != "" && compare.Dimension(r.metric) != compare.Dimension(t.Unit) {
		return false
	}
	// A gate that was set up before there was such a metric must not begin to fail by it.
	if r.metric == "" && result.GatesOnlyByName(t.Unit) && r.action != result.Accept {
		return false
	}
	if _, ok := r.amountIn(t.Unit); !r.relative && !ok {
		return false
	}
	if r.mean != (row.Name == meanName) || r.mean && r.metric == "" && result.IsQuantile(t.Unit) {
		return false
	}
	name := compare.WithoutProcs(row.Name)
	return r.benchmark == nil || r.benchmark.MatchString(name) || r.benchmark.MatchString(row.Name) ||
		r.benchmark.MatchString(row.Package+"."+name)
}

// isOn reports whether there is a rule, and something can be over its limit.
func (r *rule) isOn() bool { return r != nil && !math.IsInf(r.size, 1) }

// namesMetric reports whether there is a rule, and it was written for one metric or unit.
func (r *rule) namesMetric() bool { return r != nil && (r.metric != "" || !r.relative) }

// rank says how specific the rule is.
func (r *rule) rank() int {
	rank := 0
	if r.benchmark != nil {
		rank += 4
	}
	if r.metric != "" {
		rank += 2
	} else if !r.relative {
		rank++
	}
	return rank
}

// allowance returns how far a row may worsen from its base, in the row's unit.
func (r *rule) allowance(t *compare.Table, base float64) float64 {
	if math.IsInf(r.size, 1) {
		return r.size
	}
	if r.relative {
		return r.size * math.Abs(base)
	}
	amount, _ := r.amountIn(t.Unit)
	return amount
}
