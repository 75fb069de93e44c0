package store

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// A comparison is recorded as a run for each contender, and a note that says how
// their results belong together. The note is a header of the last run's last batch.

// comparisonLocal is the local name of that header.
const comparisonLocal = "Comparison"

// A comparisonNote holds all of a comparison but its runs and results. Its JSON
// is a stored format: add fields, and never change one.
type comparisonNote struct {
	Version     int              `json:"tpbench_go"`
	Labels      []text           `json:"labels"`
	Trials      []trialInfo      `json:"trials,omitempty"`
	Filter      text             `json:"filter"`
	Alpha       float64          `json:"alpha"`
	Confidence  float64          `json:"confidence"`
	Rules       [][2]text        `json:"rules,omitempty"` // action and text
	Review      bool             `json:"review,omitempty"`
	Units       []unitInfo       `json:"units,omitempty"`
	Census      []mentionInfo    `json:"census,omitempty"`
	Uncovered   []uncoveredInfo  `json:"uncovered,omitempty"`
	Diagnostics []diagnosticInfo `json:"diagnostics,omitempty"`
	Incomplete  bool             `json:"incomplete,omitempty"`
	Shard       int              `json:"shard,omitempty"`
	Shards      int              `json:"shards,omitempty"`
	Sources     string           `json:"sources,omitempty"`
	Plan        string           `json:"plan,omitempty"`
}

// A trialInfo describes a trial. Its nth launch is the nth result of that
// benchmark in each run.
type trialInfo struct {
	Package   text    `json:"pkg"`
	Name      text    `json:"name"`
	Order     int     `json:"order"`
	Layouts   []int   `json:"layouts"` // of each launch
	Share     float64 `json:"share"`
	Edited    bool    `json:"edited,omitempty"`
	Excuse    text    `json:"excuse,omitempty"`
	Suspects  []text  `json:"suspects,omitempty"`
	Unchecked bool    `json:"unchecked,omitempty"`
	// Processors has those of each launch, unless none is known. Confined holds for
	// those with one.
	Processors  []int            `json:"processors,omitempty"`
	Confined    bool             `json:"confined,omitempty"`
	Explanation *explanationInfo `json:"explanation,omitempty"`
	Shifts      []shiftInfo      `json:"shifts,omitempty"`
}

type unitInfo struct {
	Unit      text   `json:"unit"`
	Better    string `json:"better,omitempty"`
	Exact     bool   `json:"exact,omitempty"`
	Fractions bool   `json:"fractions,omitempty"`
}

type mentionInfo struct {
	Package text `json:"pkg"`
	Name    text `json:"name"`
	Fate    text `json:"fate"`
	Reason  text `json:"reason,omitempty"`
}

type uncoveredInfo struct {
	File     text `json:"file"`
	Line     int  `json:"line"`
	End      int  `json:"end"`
	Function text `json:"function"`
}

type diagnosticInfo struct {
	Severity   text   `json:"severity"`
	Text       text   `json:"text"`
	Benchmarks []text `json:"benchmarks,omitempty"`
	Topic      text   `json:"topic,omitempty"`
}

func diagnosticInfoOf(d result.Diagnostic) diagnosticInfo {
	return diagnosticInfo{text(d.Severity), text(d.Text), toTexts(d.Benchmarks), text(d.Topic)}
}

func (d diagnosticInfo) diagnostic() result.Diagnostic {
	return result.Diagnostic{
		Severity: result.Severity(d.Severity), Text: string(d.Text), Benchmarks: fromTexts(d.Benchmarks), Topic: string(d.Topic),
	}
}

func toTexts(list []string) []text { return convert(list, func(s string) text { return text(s) }) }

func fromTexts(list []text) []string { return convert(list, func(t text) string { return string(t) }) }

func comparisonNoteOf(c *result.Comparison) *comparisonNote {
	return &comparisonNote{
		Version: formatVersion,
		Labels:  convert(c.Contenders, func(c result.Contender) text { return text(c.Label) }),
		Trials: convert(c.Trials, func(t result.Trial) trialInfo {
			return trialInfo{
				Package: text(t.ID().Package), Name: text(t.ID().Name), Order: t.Order,
				Layouts: convert(t.ByLayout(), func(l result.Launch) int { return l.Layout }),
				Share:   t.Share, Edited: t.Edited, Excuse: text(t.Excuse), Suspects: toTexts(t.Suspects),
				Explanation: explanationInfoOf(t.Explanation), Shifts: convert(t.Shifts, shiftInfoOf),
				Unchecked: t.Unchecked, Processors: processorsOf(&t),
				Confined: slices.ContainsFunc(t.Launches, func(l result.Launch) bool { return l.Confined }),
			}
		}),
		Filter:     text(c.Terms.Filter),
		Alpha:      c.Terms.Alpha,
		Confidence: c.Terms.Confidence,
		Rules: convert(c.Terms.Rules, func(r result.Rule) [2]text {
			return [2]text{text(r.Action), text(r.Text)}
		}),
		Review: c.Terms.Review,
		Units: convert(c.Units, func(u result.UnitInfo) unitInfo {
			return unitInfo{text(u.Unit), directionNames[u.Better], u.Exact, u.Fractions}
		}),
		Census: convert(c.Census, func(m result.Mention) mentionInfo {
			return mentionInfo{text(m.Package), text(m.Name), text(m.Fate), text(m.Reason)}
		}),
		Uncovered: convert(c.Uncovered, func(u result.Uncovered) uncoveredInfo {
			return uncoveredInfo{text(u.File), u.Line, u.End, text(u.Function)}
		}),
		Diagnostics: convert(c.Diagnostics, diagnosticInfoOf),
		Incomplete:  c.Incomplete,
		Shard:       c.Shard.Index,
		Shards:      c.Shard.Of,
		Sources:     c.Sources,
		Plan:        c.Plan,
	}
}

func processorsOf(t *result.Trial) []int {
	counts := convert(t.ByLayout(), func(l result.Launch) int { return l.Processors })
	if !slices.ContainsFunc(counts, func(n int) bool { return n > 0 }) {
		return nil
	}
	return counts
}

// comparison undoes comparisonNoteOf, given the run and the results of each side.
// A trial whose results are not all there is left out, with an error.
func (n *comparisonNote) comparison(runs []result.Run, results [][]*result.Result) (*result.Comparison, error) {
	if len(n.Labels) != len(runs) {
		return nil, fmt.Errorf("it has %d labels for %d runs", len(n.Labels), len(runs))
	}
	c := n.withoutResults()
	columns := convert(results, byBenchmark)
	for _, info := range n.Trials {
		id := result.ID{Package: string(info.Package), Name: string(info.Name)}
		t := result.Trial{
			Order: info.Order, Share: info.Share, Edited: info.Edited,
			Excuse: result.Excuse(info.Excuse), Suspects: fromTexts(info.Suspects), Unchecked: info.Unchecked,
			Explanation: info.Explanation.explanation(), Shifts: convert(info.Shifts, shiftInfo.shift),
		}
		var whole bool
		if t.Launches, whole = takeLaunches(columns, id, info); whole && t.Share > 0 && t.Share <= 1 {
			c.Trials = append(c.Trials, t)
		} else {
			c.Diagnostics.Add(result.Error, id.Name+" is left out, because the record of its launches is damaged")
		}
	}
	for side, run := range runs {
		lone := slices.DeleteFunc(results[side], func(r *result.Result) bool { return columns[side][r.ID()] == nil })
		c.Contenders = append(c.Contenders, result.Contender{Label: string(n.Labels[side]), Run: run, Lone: lone})
	}
	return c, nil
}

func (n *comparisonNote) withoutResults() *result.Comparison {
	c := &result.Comparison{Shard: result.Shard{Index: n.Shard, Of: n.Shards}, Sources: n.Sources, Plan: n.Plan}
	c.Terms = result.Terms{Filter: string(n.Filter), Alpha: n.Alpha, Confidence: n.Confidence, Review: n.Review}
	c.Terms.Rules = convert(n.Rules, func(r [2]text) result.Rule {
		return result.Rule{Action: result.Action(r[0]), Text: string(r[1])}
	})
	c.Units = convert(n.Units, func(u unitInfo) result.UnitInfo {
		better := result.Direction(max(slices.Index(directionNames[:], u.Better), 0))
		return result.UnitInfo{Unit: string(u.Unit), Better: better, Exact: u.Exact, Fractions: u.Fractions}
	})
	c.Census = convert(n.Census, func(m mentionInfo) result.Mention {
		return result.Mention{
			Package: string(m.Package),
			Name:    string(m.Name),
			Fate:    result.Fate(m.Fate),
			Reason:  string(m.Reason),
		}
	})
	c.Uncovered = convert(n.Uncovered, func(u uncoveredInfo) result.Uncovered {
		return result.Uncovered{File: string(u.File), Line: u.Line, End: u.End, Function: string(u.Function)}
	})
	c.Diagnostics = convert(n.Diagnostics, diagnosticInfo.diagnostic)
	c.Incomplete = n.Incomplete
	return c
}

// A column has the results of one side, by benchmark and in the order recorded.
type column map[result.ID][]*result.Result

func byBenchmark(results []*result.Result) column {
	c := column{}
	for _, r := range results {
		c[r.ID()] = append(c[r.ID()], r)
	}
	return c
}

// takeLaunches takes a benchmark out of the columns, and reports whether each
// had a result for every launch.
func takeLaunches(columns []column, id result.ID, info trialInfo) (launches []result.Launch, whole bool) {
	results := convert(columns, func(c column) []*result.Result { return c[id] })
	for _, c := range columns {
		delete(c, id)
	}
	if slices.ContainsFunc(results, func(side []*result.Result) bool { return len(side) != len(info.Layouts) }) {
		return nil, false
	}
	for i, layout := range info.Layouts {
		launch := result.Launch{Layout: layout}
		if i < len(info.Processors) {
			launch.Processors = info.Processors[i]
			launch.Confined = info.Confined && launch.Processors == 1
		}
		launch.Results = convert(results, func(side []*result.Result) *result.Result { return side[i] })
		launches = append(launches, launch)
	}
	return launches, len(launches) > 0
}

// addComparison records the note of a comparison, of whose last side w is the writer.
func (w *Writer) addComparison(c *result.Comparison) error {
	data, err := marshal(comparisonNoteOf(c))
	if err != nil {
		return w.explain(err)
	}
	return w.addNote(comparisonLocal, data)
}

// addNote gives the run's last batch a header of some local name.
func (w *Writer) addNote(local string, data []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.batch == nil {
		return nil // nothing was measured, so there is no run
	}
	return w.explain(w.workspace.UpdateBatch(w.batch.ID, func(b *rafdb.Batch) error {
		b.Headers = append(b.Headers, rafdb.NewTextHeader(headerName(local, ourTag), string(data)))
		return nil
	}))
}

// headerText returns the text of such a header, and reports whether the run has one.
func (r *Reader) headerText(run Run, local string) (data string, found bool, err error) {
	if run.pack != nil {
		return "", false, nil
	}
	for _, id := range slices.Backward(run.Batches()) {
		b, err := r.workspace.Batch(id)
		if err != nil {
			continue // Results reports that
		}
		if h := ourHeader(b.Headers, local); h != nil {
			data, err := h.Text()
			return data, err == nil, err
		}
	}
	return "", false, nil
}

// comparisonIn returns the note that a run holds, or nil.
func (r *Reader) comparisonIn(run Run) (*comparisonNote, error) {
	if run.pack != nil {
		return run.pack.Comparison, nil
	}
	data, found, err := r.headerText(run, comparisonLocal)
	if !found {
		return nil, err
	}
	note := new(comparisonNote)
	return note, unmarshal(data, note, &note.Version)
}

// Paired reports whether two runs are the sides of one comparison, in either order.
func Paired(a, b Run) bool {
	return a.Pair != "" && a.Pair == b.Pair && a.Side != b.Side && a.task.IsZero() && b.task.IsZero()
}

// Comparison returns the one of which two runs are the old and the new side. If
// it was recorded without its limits, it has none. Damage that cost only a part
// is among its diagnostics.
func (r *Reader) Comparison(old, now Run) (*result.Comparison, error) {
	note, err := r.comparisonIn(now)
	if err != nil {
		return nil, fmt.Errorf("the comparison in run %.8s cannot be read: %w", now.ID, err)
	}
	var results [][]*result.Result
	var problems []error
	for _, run := range []Run{old, now} {
		found, more := r.Results(run)
		results = append(results, found)
		problems = append(problems, more...)
	}
	if note == nil {
		note = earlierComparison(old, now, results)
	}
	c, err := note.comparison([]result.Run{old.Run, now.Run}, results)
	if err != nil {
		return nil, fmt.Errorf("the comparison in run %.8s is damaged: %w", now.ID, err)
	}
	for _, p := range problems {
		switch {
		case errors.Is(p, errUnfinished) && c.Diagnostics.HasError():
			// The error says why it did not end well.
		case errors.Is(p, ErrIncomplete):
			c.Diagnostics.Add(result.Error, "the comparison did not complete ("+p.Error()+")")
		default:
			c.Diagnostics.Add(result.Warning, "A record is damaged: "+p.Error()+".")
		}
	}
	return c, nil
}
