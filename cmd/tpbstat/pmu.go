package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
	"github.com/tpbench/tpbench/pmu"
)

// A machineChoice is the flags that say whose events are meant.
type machineChoice struct{ root, catalog string }

func (f *machineChoice) defineRoot(flags *flag.FlagSet) {
	flags.StringVar(&f.root, "root", "", "describe the machine whose sys and proc are copied in this `folder`")
}

func (f *machineChoice) defineCatalog(flags *flag.FlagSet) {
	flags.StringVar(&f.catalog, "catalog", "",
		"a `folder` of vendor event files (default $TPB_CATALOG, else what pmu fetch got)")
	f.catalog = os.Getenv("TPB_CATALOG")
}

func (f *machineChoice) machine() (*pmu.Machine, error) {
	m := pmu.Host()
	if f.root != "" {
		if !isFolder(filepath.Join(f.root, "sys")) && !isFolder(filepath.Join(f.root, "proc")) {
			return nil, fmt.Errorf("-root: %s has neither of the folders sys and proc", f.root)
		}
		m = pmu.NewMachine(os.DirFS(f.root))
	}
	if f.catalog != "" {
		if !isFolder(f.catalog) {
			return nil, fmt.Errorf("the catalog %s is not a folder; name the one that holds mapfile.csv", f.catalog)
		}
		m = m.WithCatalog(os.DirFS(f.catalog))
	}
	return m, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// A pmuQuery is a question about a machine's events.
type pmuQuery struct {
	console
	machine *pmu.Machine
	isHost  bool
	format  render.Format
}

// onMachine sets up a command with the flags -root, -catalog and -format.
func onMachine(answer func(context.Context, pmuQuery, []string) error) func(*flag.FlagSet) action {
	return func(flags *flag.FlagSet) action {
		var choice machineChoice
		var format render.Format
		choice.defineRoot(flags)
		choice.defineCatalog(flags)
		choose(flags, &format, "format", "the output's `format`", render.Text, render.JSON, render.CSV)
		return func(ctx context.Context, c console, operands []string) error {
			m, err := choice.machine()
			if err != nil {
				return err
			}
			return answer(ctx, pmuQuery{c, m, choice.root == "", format}, operands)
		}
	}
}

// pmus returns the PMUs, after a warning for each file that could not be read.
func (q pmuQuery) pmus() []pmu.Info {
	if err := q.machine.CheckCatalog(); err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			q.warn(line)
		}
	}
	return q.machine.PMUs()
}

var pmuListCommand = command{
	name:    "pmu list",
	summary: "List the PMUs, with their counters and how many events they have",
	example: "tpbstat pmu list",
	setUp:   onMachine(listPMUs),
}

// A pmuRow has null for what is not known.
type pmuRow struct {
	Name        string   `json:"name"`
	Unit        string   `json:"unit"`
	ID          *int     `json:"id"`
	Kind        pmu.Kind `json:"kind"`
	Present     bool     `json:"present"`
	Default     bool     `json:"default"`
	Events      int      `json:"events"`
	Counters    *int     `json:"counters"`
	Fixed       *int     `json:"fixed_counters"`
	Words       *int     `json:"config_words"`
	Description string   `json:"description"`
}

func listPMUs(_ context.Context, q pmuQuery, operands []string) error {
	if len(operands) > 0 {
		return usageError("pmu list takes no arguments")
	}
	list := render.List[pmuRow]{
		Name: "pmus",
		Head: strings.Fields("name id kind present default events counters fixed words description"),
	}
	for _, p := range q.pmus() {
		known := func(n int) (*int, string) {
			switch {
			case p.Present && n != pmu.CountersUnknown:
				return &n, strconv.Itoa(n)
			case p.Present && p.Kind != pmu.KindOther:
				return nil, "unknown"
			}
			return nil, ""
		}
		id, idWord := known(int(p.ID))
		counters, countersWord := known(p.Counters)
		fixed, fixedWord := known(p.FixedCounters)
		words, wordsWord := known(p.Words)
		row := pmuRow{
			p.Name, p.Unit, id, p.Kind, p.Present, p.Default, p.Events, counters, fixed, words, p.Description,
		}
		list.Add(row,
			p.Name, idWord, string(p.Kind), yesOrNo(p.Present), yesOrNo(p.Default), strconv.Itoa(p.Events),
			countersWord, fixedWord, wordsWord, p.Description)
	}
	return list.Write(q.stdout, q.format)
}

func yesOrNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

var pmuEventsCommand = command{
	name:     "pmu events",
	operands: "[SEARCH...]",
	summary:  "List the events that have a name, and whether each opens here",
	details:  "An event is listed if its name, PMU or description has every word of SEARCH, in any case.",
	example:  "tpbstat pmu events l3 miss",
	setUp:    onMachine(listEvents),
}

type listedEvent struct {
	Name        string `json:"name"`
	PMU         string `json:"pmu"`
	Description string `json:"description"`
	Deprecated  bool   `json:"deprecated,omitempty"`
	Opens       *bool  `json:"opens,omitempty"`
	Reason      string `json:"reason,omitempty"`
}

func listEvents(ctx context.Context, q pmuQuery, operands []string) error {
	rows := q.search(strings.Fields(strings.ToLower(strings.Join(operands, " "))))
	list := render.List[listedEvent]{Name: "events", Head: []string{"name", "pmu", "opens", "description"}}
	var reasons []string
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		opens := ""
		description := row.Description
		if q.isHost {
			row.Reason = q.tryToOpen(row.Name)
			row.Opens = new(row.Reason == "")
			opens = yesOrNo(*row.Opens)
		}
		if row.Reason != "" && !slices.Contains(reasons, row.Reason) {
			reasons = append(reasons, row.Reason)
		}
		if row.Deprecated {
			description = "(deprecated) " + description
		}
		list.Add(row, row.Name, row.PMU, opens, description)
	}
	err := list.Write(q.stdout, q.format)
	if len(rows) == 0 {
		q.warn("no event matches; `tpbstat pmu fetch` or -catalog adds the vendor's events")
	}
	const mostReasons = 5
	if q.format != render.JSON {
		for _, reason := range reasons[:min(len(reasons), mostReasons)] {
			q.warn("some do not open: " + reason)
		}
		if more := len(reasons) - mostReasons; more > 0 {
			q.warn("-format json gives " + text.Count(more, "more reason"))
		}
	}
	return err
}

// search returns the events that have all the words, once for each unit.
func (q pmuQuery) search(words []string) []listedEvent {
	var rows []listedEvent
	seen := map[listedEvent]bool{}
	for _, p := range q.pmus() {
		for e := range q.machine.Events(p.Name) {
			row := listedEvent{Name: e.Name, PMU: p.Unit, Description: e.Description, Deprecated: e.Deprecated}
			if seen[row] {
				continue
			}
			seen[row] = true
			all := strings.ToLower(e.Name + " " + p.Unit + " " + e.Description)
			if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(all, word) }) {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// tryToOpen returns why an event does not open, or "" if it does.
func (q pmuQuery) tryToOpen(name string) string {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	groups, err := q.machine.Parse(name)
	if err != nil {
		return reasonOf(err)
	}
	target := pmu.Thread()
	if groups[0][0].MachineWide {
		target = pmu.System()
	}
	counter, err := q.machine.Open(target, groups[0])
	if err == nil {
		err = counter.Close()
	}
	return reasonOf(err)
}

// reasonOf returns an error's cause and remedy without the event's name.
func reasonOf(err error) string {
	if e, ok := errors.AsType[*pmu.EventError](err); ok {
		return e.Reason()
	} else if err != nil {
		return err.Error()
	}
	return ""
}
