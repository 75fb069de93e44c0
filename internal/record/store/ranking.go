package store

import (
	"errors"
	"fmt"

	"github.com/tpbench/tpbench/internal/result"
)

// A ranking is recorded as a run with one result for each variant, in their order, and a note
// that has the duels. The note is a header of the run's last batch.

// rankingLocal is the local name of that header.
const rankingLocal = "Ranking"

// The JSON of these types is a stored format: add fields, and never change one.
type (
	rankingNote struct {
		Version     int              `json:"tpbench_go"`
		By          text             `json:"by,omitempty"`
		Points      []pointInfo      `json:"points"`
		Diagnostics []diagnosticInfo `json:"diagnostics,omitempty"`
	}
	pointInfo struct {
		Name     text          `json:"name"`
		Variants []variantInfo `json:"variants"`
		Duels    []duelInfo    `json:"duels,omitempty"`
	}
	variantInfo struct {
		Name text      `json:"name"`
		Roof *roofInfo `json:"roof,omitempty"`
	}
	roofInfo struct {
		Bytes     float64 `json:"bytes"`
		FLOPs     float64 `json:"flops"`
		Seconds   float64 `json:"seconds"`
		Peak      float64 `json:"peak"`
		Bandwidth float64 `json:"bandwidth"`
		Level     string  `json:"level,omitempty"`
		Path      string  `json:"path,omitempty"`
	}
	duelInfo struct {
		Variants [2]int      `json:"variants"`
		Rounds   []roundInfo `json:"rounds"`
	}
	roundInfo struct {
		Layout      int        `json:"layout"`
		Nanoseconds [2]float64 `json:"ns"`
	}
)

// RecordRanking records one as a run in the workspace in dir.
func RecordRanking(dir string, run result.Run, ranking *result.Ranking) error {
	w := NewWriter(dir, run)
	w.TaskLimit = launchLimit
	note := rankingNote{Version: formatVersion, By: text(ranking.By), Diagnostics: convert(ranking.Diagnostics, diagnosticInfoOf)}
	for _, p := range ranking.Points {
		info := pointInfo{Name: text(p.Name), Duels: convert(p.Duels, func(d result.Duel) duelInfo {
			return duelInfo{d.Variants, convert(d.Rounds, func(r result.Round) roundInfo { return roundInfo(r) })}
		})}
		for _, v := range p.Variants {
			if err := w.Add(v.Result); err != nil {
				return err
			}
			info.Variants = append(info.Variants, variantInfo{text(v.Name), (*roofInfo)(v.Roof)})
		}
		note.Points = append(note.Points, info)
	}
	data, err := marshal(&note)
	if err == nil {
		err = w.addNote(rankingLocal, data)
	}
	if err != nil || ranking.Diagnostics.HasError() {
		return err
	}
	return w.End()
}

// Ranking returns the one that a run holds, or nil.
func (r *Reader) Ranking(run Run) (*result.Ranking, error) {
	data, found, err := r.headerText(run, rankingLocal)
	if !found {
		return nil, err
	}
	var note rankingNote
	if err := unmarshal(data, &note, &note.Version); err != nil {
		return nil, fmt.Errorf("the ranking in run %.8s cannot be read: %w", run.ID, err)
	}
	results, _ := r.Results(run) // one that is lost shows in their number
	ranking, err := note.ranking(results)
	if err != nil {
		return nil, fmt.Errorf("the ranking in run %.8s is damaged: %w", run.ID, err)
	}
	return ranking, nil
}

func (n rankingNote) ranking(results []*result.Result) (*result.Ranking, error) {
	ranking := &result.Ranking{By: string(n.By), Diagnostics: convert(n.Diagnostics, diagnosticInfo.diagnostic)}
	for _, info := range n.Points {
		p := result.Point{Name: string(info.Name)}
		if len(info.Variants) == 0 || len(results) < len(info.Variants) {
			return nil, errors.New("some of its results are missing")
		}
		for i, v := range info.Variants {
			p.Variants = append(p.Variants, result.Variant{Name: string(v.Name), Result: results[i], Roof: (*result.Roof)(v.Roof)})
		}
		results = results[len(info.Variants):]
		for _, d := range info.Duels {
			if min(d.Variants[0], d.Variants[1]) < 0 || max(d.Variants[0], d.Variants[1]) >= len(p.Variants) {
				return nil, errors.New("a duel has no such variant")
			}
			p.Duels = append(p.Duels, result.Duel{
				Variants: d.Variants, Rounds: convert(d.Rounds, func(r roundInfo) result.Round { return result.Round(r) }),
			})
		}
		ranking.Points = append(ranking.Points, p)
	}
	return ranking, nil
}
