package store

import (
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// ourTag marks the headers that only this package knows. descriptionName is the name of
// the output that holds a task's description.
const (
	ourTag           = "TPBGO"
	descriptionLocal = "Description"
	descriptionName  = ourTag + "::" + descriptionLocal
)

// ourHeader returns the header that has ourTag and a local name, or nil.
func ourHeader(headers []rafdb.Header, local string) *rafdb.Header {
	for i := range headers {
		if h := &headers[i]; h.LocalName() == local && h.HasTag(ourTag) {
			return h
		}
	}
	return nil
}

// A description holds all of a result but its values and samples. Its JSON is
// a stored format: add fields, and never change one.
type description struct {
	runNote
	Name    text         `json:"name"`
	Config  [][2]text    `json:"config,omitempty"`
	Iters   int64        `json:"iters"`
	Metrics []metricInfo `json:"metrics,omitempty"`
	Process string       `json:"process"` // the same for all results of one process
	// Watched says that the task's batch counts its unfinished processes.
	Watched    bool        `json:"watched,omitempty"`
	Start      time.Time   `json:"start,omitzero"`
	GoVersion  text        `json:"go,omitempty"`
	Build      text        `json:"build,omitempty"`
	Timer      text        `json:"timer,omitempty"`
	Scope      text        `json:"scope,omitempty"`
	UserOnly   bool        `json:"user_only,omitempty"`
	Batch      int64       `json:"ops_per_sample,omitempty"`
	NotCounted [][2]text   `json:"not_counted,omitempty"` // event and reason
	Warnings   []text      `json:"warnings,omitempty"`
	Params     []paramInfo `json:"params,omitempty"`
	Profiled   text        `json:"profiled,omitempty"`
	Simulator  text        `json:"simulator,omitempty"`
	CPUs       []int       `json:"cpus,omitempty"`
	Caches     []int64     `json:"caches,omitempty"`
	Rank       int         `json:"rank,omitempty"`
	Ranks      int         `json:"ranks,omitempty"`
	// Under MPI, Turn counts the rank's earlier results of this benchmark, and
	// Host is where it ran.
	Turn int  `json:"turn,omitempty"`
	Host text `json:"host,omitempty"`
}

// A metricInfo describes the nth value of a task's FOM outputs, taken end to
// end. Its samples are a stretch of the EVENT outputs, also taken end to end.
type metricInfo struct {
	Unit     text    `json:"unit"`
	Better   string  `json:"better,omitempty"`
	Estimate bool    `json:"estimate,omitempty"`
	Grain    float64 `json:"grain,omitempty"`
	Taken    int64   `json:"taken,omitempty"`
	From     int     `json:"from,omitempty"`
	Kept     int     `json:"kept,omitempty"`
}

type paramInfo struct {
	Name text   `json:"name"`
	Kind string `json:"kind"`
	Text text   `json:"value"`
	Unit text   `json:"unit,omitempty"`
}

// The stored spellings of the model's constants.
var (
	kindNames = [...]string{
		result.String: "string", result.Int: "int", result.Uint: "uint", result.Float: "float", result.Bool: "bool",
	}
	directionNames = [...]string{result.Neither: "", result.Lower: "lower", result.Higher: "higher"}
)

// describe returns the description of r, without the places of its samples.
func describe(r *result.Result, d *result.Detail) description {
	return description{
		Name:   text(r.Name),
		Config: convert(r.Config, func(s result.Setting) [2]text { return [2]text{text(s.Key), text(s.Value)} }),
		Iters:  r.Iters,
		Metrics: convert(r.Metrics, func(m result.Metric) metricInfo {
			return metricInfo{
				Unit:     text(m.Unit),
				Better:   directionNames[m.Better],
				Estimate: m.Estimate,
				Grain:    m.Grain,
				Taken:    max(m.Taken, int64(len(m.Samples))),
			}
		}),
		Start:     d.Start.UTC(),
		GoVersion: text(d.GoVersion),
		Build:     text(d.Build),
		Profiled:  text(d.Profiled),
		Simulator: text(d.Simulator),
		Timer:     text(d.Timer),
		Scope:     text(d.Scope),
		UserOnly:  d.UserOnly,
		Batch:     d.Batch,
		NotCounted: convert(d.NotCounted, func(o result.Omission) [2]text {
			return [2]text{text(o.Event), text(o.Reason)}
		}),
		Warnings: convert(d.Warnings, func(w string) text { return text(w) }),
		Params: convert(d.Params, func(p result.Param) paramInfo {
			return paramInfo{text(p.Name), kindNames[p.Kind], text(p.Text), text(p.Unit)}
		}),
		CPUs:   d.CPUs,
		Caches: d.Caches,
		Rank:   d.Rank,
		Ranks:  d.Ranks,
	}
}

// result undoes describe. The metrics lack their values and samples.
func (d *description) result() *result.Result {
	detail := &result.Detail{
		Start:     d.Start,
		GoVersion: string(d.GoVersion),
		Build:     d.build(),
		Profiled:  string(d.Profiled),
		Simulator: string(d.Simulator),
		Timer:     string(d.Timer),
		Scope:     string(d.Scope),
		UserOnly:  d.UserOnly,
		Batch:     d.Batch,
		NotCounted: convert(d.NotCounted, func(o [2]text) result.Omission {
			return result.Omission{Event: string(o[0]), Reason: string(o[1])}
		}),
		Warnings: convert(d.Warnings, func(w text) string { return string(w) }),
		Params: convert(d.Params, func(p paramInfo) result.Param {
			kind := max(slices.Index(kindNames[:], p.Kind), 0)
			return result.Param{
				Name: string(p.Name),
				Kind: result.Kind(kind),
				Text: string(p.Text),
				Unit: string(p.Unit),
			}
		}),
		CPUs:   d.CPUs,
		Caches: d.Caches,
		Rank:   d.Rank,
		Ranks:  d.Ranks,
	}
	d.apply(&detail.Run)
	detail.Run.Host = string(d.Host)
	return &result.Result{
		Name: string(d.Name),
		Config: convert(d.Config, func(s [2]text) result.Setting {
			return result.Setting{Key: string(s[0]), Value: string(s[1])}
		}),
		Iters: d.Iters,
		Metrics: convert(d.Metrics, func(m metricInfo) result.Metric {
			better := max(slices.Index(directionNames[:], m.Better), 0)
			return result.Metric{
				Unit:     string(m.Unit),
				Better:   result.Direction(better),
				Estimate: m.Estimate,
				Grain:    m.Grain,
				Taken:    m.Taken,
			}
		}),
		Detail: detail,
	}
}

// build returns how the binary was built. The first release said that only in warnings,
// and only for benchmarks that use tpbtest.
func (d *description) build() result.Build {
	if d.Build != "" || d.Timer == "" {
		return result.Build(d.Build)
	}
	b := result.Ordinary
	for start, word := range map[string]result.Build{
		"built with -race": result.Race, "built with -msan": result.MSan, "built with -asan": result.ASan,
		"built with -gcflags": result.Unoptimised, "built for coverage": result.Covered,
	} {
		if slices.ContainsFunc(d.Warnings, func(w text) bool { return strings.HasPrefix(string(w), start) }) {
			b = b.With(word)
		}
	}
	return b
}
