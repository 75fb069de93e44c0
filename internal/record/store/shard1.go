package store

import (
	"bufio"
	"encoding/gob"
	"errors"
	"io"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// Format 1 of a shard's file had a gob after its heading. A gob goes by the
// names of fields, so these types keep them as they were, whatever becomes of the model.

type firstShard struct {
	Labels [2]string
	Runs   [2]firstRun
	Tables struct {
		Filter            string
		Alpha, Confidence float64
	}
	Units []struct {
		Unit             string
		Better           int8
		Exact, Fractions bool
	}
	Rules  []struct{ Action, Text string }
	Review bool

	Shard         struct{ Index, Of int }
	Sources, Plan string

	Trials []firstTrial
	Lone   [2][]firstResult

	Notes, Doubts, Troubles []string
	Census                  []struct{ Package, Name, Fate, Reason string }
	Incomplete              bool
}

type firstRun struct {
	Key, Label, Commit, Branch, Pair, Host string
	Dirty                                  bool
	Start                                  time.Time
}

type firstTrial struct {
	Order   int
	Results [2][]firstResult
	Terms   struct {
		Share           float64
		Unlike, Excused bool
	}
	Causes []string
}

type firstResult struct {
	Name    string
	Config  []struct{ Key, Value string }
	Iters   int64
	Metrics []struct {
		Unit         string
		Value, Grain float64
		Better       int8
		Estimate     bool
		Samples      []float64
		Taken        int64
	}
	Process int
	Detail  *firstDetail
}

type firstDetail struct {
	Start                                               time.Time
	GoVersion, Build, Timer, Scope, Simulator, Profiled string
	UserOnly                                            bool
	Batch                                               int64
	NotCounted                                          []struct{ Event, Reason string }
	Warnings                                            []string
	Params                                              []struct {
		Name, Text, Unit string
		Kind             uint8
	}
	Caches []int64
}

// largestGob is the bound under which format 1 was written.
const largestGob = 1 << 30

// checkGob walks the messages of a gob without keeping them. The decoder would
// take as much memory as a damaged length asks for.
func checkGob(r io.Reader) error {
	// The first message describes a type, in some hundred bytes.
	const largestFirst = 64 << 10
	in := bufio.NewReader(io.LimitReader(r, largestGob))
	for largest := uint64(largestFirst); ; largest = largestGob {
		first, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			return nil
		}
		length := uint64(first)
		if first > 0x7f { // the negated number of the bytes that follow
			length = 0
			for i := byte(0); i < -first && err == nil; i++ {
				var next byte
				next, err = in.ReadByte()
				length = length<<8 | uint64(next)
			}
		}
		if err != nil {
			return err
		}
		if length == 0 || length > largest {
			return errors.New("a part has an impossible length")
		}
		if _, err := in.Discard(int(length)); err != nil {
			return io.ErrUnexpectedEOF
		}
	}
}

func readFirstShard(data []byte) (*result.Comparison, error) {
	_, body := openShard(data)
	if err := checkGob(body); err != nil {
		return nil, err
	}
	_, body = openShard(data)
	var f firstShard
	if err := gob.NewDecoder(body).Decode(&f); err != nil {
		return nil, err
	}
	c := &result.Comparison{Findings: f.findings(), Shard: f.Shard, Sources: f.Sources, Plan: f.Plan}
	c.Terms = result.Terms{
		Filter:     f.Tables.Filter,
		Alpha:      f.Tables.Alpha,
		Confidence: f.Tables.Confidence,
		Review:     f.Review,
	}
	for _, r := range f.Rules {
		c.Terms.Rules = append(c.Terms.Rules, result.Rule{Action: result.Action(r.Action), Text: r.Text})
	}
	for _, u := range f.Units {
		c.Units = append(c.Units,
			result.UnitInfo{Unit: u.Unit, Better: firstDirection(u.Better), Exact: u.Exact, Fractions: u.Fractions})
	}
	for side, r := range f.Runs {
		run := result.Run{
			Key: r.Key, Label: r.Label, Commit: r.Commit, Dirty: r.Dirty, Branch: r.Branch,
			Pair: r.Pair, Side: result.Side(side), Host: r.Host, Start: r.Start,
		}
		lone := convert(f.Lone[side], firstResult.result)
		c.Contenders = append(c.Contenders, result.Contender{Label: f.Labels[side], Run: run, Lone: lone})
	}
	for _, t := range f.Trials {
		if len(t.Results[result.Old]) != len(t.Results[result.New]) || !(t.Terms.Share >= 0 && t.Terms.Share <= 1) {
			return nil, errors.New("the sides of a benchmark do not pair up")
		}
		if t.Results[result.New] != nil { // or else it failed
			c.Trials = append(c.Trials, t.trial())
		}
	}
	return c, nil
}

func firstDirection(d int8) result.Direction {
	return min(max(result.Direction(d), result.Neither), result.Higher)
}

func (f *firstShard) findings() result.Findings {
	found := result.Findings{Incomplete: f.Incomplete}
	add := func(severity result.Severity, texts []string) {
		for _, text := range texts {
			found.Diagnostics.Add(severity, text)
		}
	}
	add(result.Note, f.Notes)
	add(result.Warning, f.Doubts)
	add(result.Error, f.Troubles)
	for _, m := range f.Census {
		found.Census = append(found.Census,
			result.Mention{Package: m.Package, Name: m.Name, Fate: result.Fate(m.Fate), Reason: m.Reason})
	}
	return found
}

func (f firstTrial) trial() result.Trial {
	t := result.Trial{Order: f.Order, Share: f.Terms.Share, Edited: f.Terms.Unlike, Suspects: f.Causes}
	if f.Terms.Excused {
		t.Excuse = result.TestsDiffer
	}
	for i, now := range f.Results[result.New] {
		results := []*result.Result{f.Results[result.Old][i].result(), now.result()}
		t.Launches = append(t.Launches, result.Launch{Layout: now.Process, Results: results})
	}
	return t
}

func (f firstResult) result() *result.Result {
	r := &result.Result{Name: f.Name, Iters: f.Iters, Process: f.Process}
	for _, s := range f.Config {
		r.Config = append(r.Config, s)
	}
	for _, m := range f.Metrics {
		r.Metrics = append(r.Metrics, result.Metric{
			Unit: m.Unit, Value: m.Value, Better: firstDirection(m.Better), Estimate: m.Estimate,
			Grain: m.Grain, Samples: m.Samples, Taken: m.Taken,
		})
	}
	d := f.Detail
	if d == nil {
		return r
	}
	r.Detail = &result.Detail{
		Start: d.Start, GoVersion: d.GoVersion, Build: result.Build(d.Build), Timer: d.Timer, Scope: d.Scope,
		Simulator: d.Simulator, Profiled: d.Profiled, UserOnly: d.UserOnly,
		Batch: d.Batch, Warnings: d.Warnings, Caches: d.Caches,
	}
	for _, o := range d.NotCounted {
		r.Detail.NotCounted = append(r.Detail.NotCounted, result.Omission{Event: o.Event, Reason: o.Reason})
	}
	for _, p := range d.Params {
		r.Detail.Params = append(r.Detail.Params,
			result.Param{Name: p.Name, Kind: result.Kind(p.Kind), Text: p.Text, Unit: p.Unit})
	}
	return r
}
