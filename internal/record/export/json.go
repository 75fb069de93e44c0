package export

import (
	"encoding/json"
	"io"
	"math"

	"github.com/tpbench/tpbench/internal/result"
)

type document struct {
	Version  int           `json:"version"`
	Results  []jsonResult  `json:"results"`
	Problems []jsonProblem `json:"problems"`
}

type jsonResult struct {
	Input      string            `json:"input"`
	Pkg        string            `json:"pkg"`
	Name       string            `json:"name"`
	Process    int               `json:"process"`
	Iterations int64             `json:"iterations"`
	Config     map[string]string `json:"config"`
	Metrics    []jsonMetric      `json:"metrics"`
}

type jsonMetric struct {
	Unit     string   `json:"unit"`
	Value    number   `json:"value"`
	Better   string   `json:"better,omitempty"`
	Exact    bool     `json:"exact,omitempty"`
	Estimate bool     `json:"estimate,omitempty"`
	Samples  []number `json:"samples,omitempty"`
	Taken    int64    `json:"taken,omitempty"`
}

type jsonProblem struct {
	Input string `json:"input"`
	Where string `json:"where"`
	What  string `json:"what"`
	Crash bool   `json:"crash"`
}

// A number is null if it is NaN or infinite, which JSON cannot spell.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func writeJSON(w io.Writer, sets []Set) error {
	doc := document{Version: 1, Results: []jsonResult{}, Problems: []jsonProblem{}}
	for _, set := range sets {
		units := map[string]result.UnitInfo{}
		for _, u := range set.Units {
			units[u.Unit] = u
		}
		for _, r := range set.Results {
			doc.Results = append(doc.Results, resultOf(set.Label, r, units))
		}
		for _, p := range set.Problems {
			doc.Problems = append(doc.Problems, jsonProblem{set.Label, p.Where, p.What, p.Crash})
		}
	}
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(doc)
}

func resultOf(label string, r *result.Result, units map[string]result.UnitInfo) jsonResult {
	out := jsonResult{
		Input: label, Pkg: r.Config.Get(result.KeyPackage), Name: r.Name,
		Process: r.Process, Iterations: r.Iters, Config: map[string]string{}, Metrics: []jsonMetric{},
	}
	for _, s := range r.Config {
		out.Config[s.Key] = s.Value
	}
	for _, m := range r.Metrics {
		metric := jsonMetric{
			Unit:     m.Unit,
			Value:    number(m.Value),
			Exact:    units[m.Unit].Exact,
			Estimate: m.Estimate,
			Taken:    m.Taken,
		}
		if m.Better == result.Neither {
			m.Better = units[m.Unit].Better
		}
		if m.Better != result.Neither {
			metric.Better = m.Better.String()
		}
		for _, sample := range m.Samples {
			metric.Samples = append(metric.Samples, number(sample))
		}
		out.Metrics = append(out.Metrics, metric)
	}
	return out
}
