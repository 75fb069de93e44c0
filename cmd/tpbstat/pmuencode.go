package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/pmu"
)

var pmuEncodeCommand = command{
	name:     "pmu encode",
	operands: "EVENT...",
	summary:  "Show what events become for perf_event_open, on each PMU",
	details:  "The exit status is 2 if any event does not resolve. The others are still shown.",
	example:  "tpbstat pmu encode cycles:u MEM_LOAD_RETIRED.L3_MISS",
	setUp:    onMachine(encodeEvents),
}

// An encodingRow is one attr of an event, or why the event has none.
type encodingRow struct {
	Event string `json:"event"`
	*encodedAttr
	Error string `json:"error,omitempty"`
}

type encodedAttr struct {
	PMU           string `json:"pmu"`
	Type          uint32 `json:"type"`
	Config        string `json:"config"`
	Config1       string `json:"config1"`
	Config2       string `json:"config2"`
	Config3       string `json:"config3,omitempty"`
	ExcludeUser   bool   `json:"exclude_user"`
	ExcludeKernel bool   `json:"exclude_kernel"`
	ExcludeHV     bool   `json:"exclude_hv"`
}

func encodeEvents(_ context.Context, q pmuQuery, operands []string) error {
	if len(operands) == 0 {
		return usageError("name an event, such as cycles")
	}
	var rows []encodingRow
	for _, operand := range operands {
		items, err := pmu.Split(operand)
		if err != nil || len(items) == 1 {
			items = []string{operand} // Parse repeats the error
		}
		for _, item := range items {
			rows = append(rows, encodeItem(q.machine, item)...)
		}
	}
	const head = "event pmu type config config1 config2 config3 exclude error"
	list := render.List[encodingRow]{Head: strings.Fields(head)}
	var outcome error
	for _, row := range rows {
		list.Add(row, row.words()...)
		if row.Error != "" {
			outcome = statusTrouble
		}
	}
	var err error
	if q.format == render.JSON {
		err = render.WriteJSON(q.stdout, rows)
	} else {
		err = list.Write(q.stdout, q.format)
	}
	if err != nil {
		return err
	}
	return outcome
}

// encodeItem encodes an event, or the members of a group.
func encodeItem(m *pmu.Machine, item string) []encodingRow {
	label := func(member string) string {
		if strings.HasPrefix(strings.TrimSpace(item), "{") {
			return member
		}
		return item // as typed, whatever its name= says
	}
	var rows []encodingRow
	groups, err := m.Parse(item)
	for _, group := range groups {
		for _, e := range group {
			for _, a := range e.Attrs {
				rows = append(rows, encodingRow{Event: label(e.Name), encodedAttr: newEncodedAttr(a)})
			}
		}
	}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			row := encodingRow{Event: item, Error: reasonOf(err)}
			if e, ok := errors.AsType[*pmu.EventError](err); ok {
				row.Event = label(e.Event)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func newEncodedAttr(a pmu.Attr) *encodedAttr {
	hex := func(n uint64) string { return fmt.Sprintf("%#x", n) }
	e := &encodedAttr{
		a.PMU, a.Type, hex(a.Config), hex(a.Config1), hex(a.Config2), "", a.ExcludeUser, a.ExcludeKernel, a.ExcludeHV,
	}
	if a.Config3 != 0 {
		e.Config3 = hex(a.Config3)
	}
	return e
}

func (r encodingRow) words() []string {
	if r.encodedAttr == nil {
		return []string{r.Event, "", "", "", "", "", "", "", r.Error}
	}
	var levels []string
	for i, excluded := range []bool{r.ExcludeUser, r.ExcludeKernel, r.ExcludeHV} {
		if excluded {
			levels = append(levels, []string{"user", "kernel", "hv"}[i])
		}
	}
	pmuType := strconv.FormatUint(uint64(r.Type), 10)
	return []string{r.Event, r.PMU, pmuType, r.Config, r.Config1, r.Config2, r.Config3, strings.Join(levels, " "), ""}
}
