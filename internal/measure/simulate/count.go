package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// A Count is the outcome of a Job.
type Count struct {
	// Ops is how many operations were counted.
	Ops int64

	events   Events
	columns  []string
	creator  string
	features [3]uint32
	// costs has what each instruction added to each column. Instructions of libraries
	// are all at 0.
	costs map[uint64][]int64
	program
}

func newCount(file, binary string, events Events) (*Count, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, fmt.Errorf("callgrind wrote no counts: %w", err)
	}
	defer f.Close() //nolint:errcheck // it is only read
	d, err := readDump(f)
	if err != nil {
		return nil, err
	}
	c := &Count{events: events, columns: d.events, creator: d.creator, costs: map[uint64][]int64{}}
	for _, s := range d.stretches {
		// Only one has it.
		_, _ = fmt.Sscanf(s.label, follow.EndLabel, &c.Ops, &c.features[0], &c.features[1], &c.features[2])
	}
	if c.Ops <= 0 {
		return nil, errors.New("it did not run under Valgrind; " +
			"it may have been skipped there, or use a release of tpbtest that cannot simulate")
	}
	if c.program, err = readProgram(binary); err != nil {
		return nil, fmt.Errorf("the functions of %s cannot be read: %w", binary, err)
	}
	return c, c.addUp(d)
}

// addUp sums the stretches of work, less a typical empty one for each.
func (c *Count) addUp(d *dump) error {
	// The runtime's monitor wakes by the clock, so its work is the machine's and not the
	// benchmark's.
	monitor := 0
	program := ""
	var empty, work []stretch
	for _, s := range d.stretches {
		for at := range s.costs {
			if f := c.symbols.PCToFunc(at.address); f != nil && f.Name == "runtime.sysmon" {
				monitor = at.thread
			} else if f != nil && strings.HasSuffix(f.Name, "ClientRequest") {
				program = at.object
			}
		}
		switch s.label {
		case follow.EmptyLabel:
			empty = append(empty, s)
		case follow.WorkLabel:
			work = append(work, s)
		}
	}
	if empty == nil || work == nil || !slices.Contains(c.columns, "Ir") {
		return errors.New("callgrind's counts are not as expected; a newer TPBench may understand " + d.creator)
	}
	add := func(s stretch, times int64) {
		for at, cost := range s.costs {
			if at.object != program {
				at.address = 0
			}
			if c.costs[at.address] == nil {
				c.costs[at.address] = make([]int64, len(c.columns))
			}
			for i, n := range cost {
				if at.thread != monitor {
					c.costs[at.address][i] += times * n
				}
			}
		}
	}
	for _, s := range work {
		add(s, 1)
	}
	slices.SortFunc(empty, func(a, b stretch) int { return cmp.Compare(a.instructions(), b.instructions()) })
	add(empty[len(empty)/2], -int64(len(work)))
	return nil
}

func (s stretch) instructions() (sum int64) {
	for _, cost := range s.costs {
		sum += cost[0]
	}
	return sum
}

// Metrics returns each event for one operation, and each rate that has a value.
func (c *Count) Metrics() (metrics []result.Metric) {
	for _, event := range c.events {
		unit := event + "/op"
		value := c.total(sums[event]) / float64(c.Ops)
		if r, ok := rates[event]; ok {
			accesses := c.total(sums[r.accesses])
			if accesses == 0 {
				continue
			}
			unit = event
			value = 100 * min(c.total(sums[r.misses])/accesses, 1)
		}
		// No two runs agree in more digits.
		value, _ = strconv.ParseFloat(fmt.Sprintf("%.7g", value), 64)
		metrics = append(metrics,
			result.Metric{Unit: result.SimulatedPrefix + unit, Value: value, Better: result.Lower})
	}
	return metrics
}

// total returns the sum of some columns over all operations.
func (c *Count) total(columns string) float64 {
	var sum int64
	for column := range strings.FieldsSeq(columns) {
		i := slices.Index(c.columns, column)
		if i < 0 {
			continue
		}
		for _, cost := range c.costs {
			sum += cost[i]
		}
	}
	return float64(max(sum, 0))
}

// Simulator names Valgrind's release, and the processor that it showed to the code.
func (c *Count) Simulator() string {
	return fmt.Sprintf("%s and the CPU features %s", c.creator, strings.Join(featureNames(c.features), " "))
}

// AddTo puts the count into a result that has a Detail. A metric that the benchmark
// reported itself takes precedence.
func (c *Count) AddTo(r *result.Result) {
	r.Detail.Simulator = c.Simulator()
	r.Detail.Warnings = append(r.Detail.Warnings, c.Diagnostics().Texts(result.Warning)...)
	for _, m := range c.Metrics() {
		if r.Metric(m.Unit) == nil {
			r.Metrics = append(r.Metrics, m)
		}
	}
}
