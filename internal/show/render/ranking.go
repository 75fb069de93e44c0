package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/judge/standing"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Figure is one metric of a variant, in the units of a table.
type Figure struct {
	Unit  string
	Value float64
}

// Figures returns a variant's time, and then its other metrics, each for one piece of its work if
// that is asked for and known.
func Figures(p standing.Place, per result.Work) (all []Figure) {
	amount := p.Result.Amount(per)
	// The time is that of its ratio, and whatever follows the time goes with it.
	pace := 1.0
	if each := p.Result.Metric(result.UnitTime); each != nil && each.Value > 0 {
		pace = 1e9 * p.Seconds / each.Value
	}
	for _, m := range p.Result.Metrics {
		value, name := benchunit.Tidy(m.Value, m.Unit)
		if m.Unit == result.UnitFLOPs {
			value, name = 1e9*m.Value, "FLOP/s"
		}
		switch {
		case result.Describes(m.Unit) || result.IsQuantile(m.Unit):
			continue
		case m.Unit == result.UnitTime, m.Unit == result.UnitEstimatedCycles:
			value *= pace
		case strings.HasSuffix(name, "/s"):
			value /= pace
		}
		if divided, each := amount.Per(name); each && amount.Count > 0 {
			name, value = divided, value/amount.Count
		}
		if m.Unit == result.UnitTime {
			all = slices.Insert(all, 0, Figure{name, value})
		} else {
			all = append(all, Figure{name, value})
		}
	}
	return all
}

// Times returns a ratio as "3.1×", with as many digits as its nearness to 1 calls for.
func Times(ratio float64) string { return timesDigits(ratio, ratio) + "×" }

func timesDigits(x, like float64) string {
	switch {
	case like < 1.2:
		return fmt.Sprintf("%.3f", x)
	case like < 3:
		return fmt.Sprintf("%.2f", x)
	}
	return fmt.Sprintf("%.1f", x)
}

// inOrder returns a point's places, the fastest first.
func inOrder(p result.Point) []standing.Place {
	return slices.SortedStableFunc(slices.Values(standing.Places(p)), func(a, b standing.Place) int {
		return cmp.Or(cmp.Compare(a.Log, b.Log), cmp.Compare(a.Reach, b.Reach))
	})
}

// WriteRanking writes which variant wins at each point, as text or JSON.
func WriteRanking(w io.Writer, r *result.Ranking, opts Options) error {
	if opts.Format == JSON {
		return writeRankingJSON(w, r, opts)
	}
	out := screen{bufio.NewWriter(w), opts.Width, opts.Color}
	for _, line := range RankingAnswer(r) {
		out.prose("", line)
	}
	for _, p := range r.Points {
		fmt.Fprintln(out)
		places := inOrder(p)
		out.block(pointBlock(p.Name, places, opts))
		for _, place := range places {
			if place.Roof != nil {
				out.hanging("", place.Name+" "+RoofClause(*place.Roof))
			}
		}
	}
	for _, s := range standing.Sweeps(r) {
		if s.Key == standing.Processors {
			fmt.Fprintln(out)
			out.block(speedUps(s))
		}
	}
	if notes := RankingNotes(r, opts.Per); notes != nil {
		fmt.Fprintln(out)
		for _, note := range notes {
			out.prose("", note)
		}
	}
	return out.Flush()
}

func pointBlock(name string, places []standing.Place, opts Options) block {
	var units []string
	for _, p := range places {
		for _, f := range Figures(p, opts.Per) {
			if counted, _, _ := strings.Cut(f.Unit, "/"); f.Value != 0 || counted != "allocs" && counted != "B" {
				units = result.AppendNew(units, f.Unit)
			}
		}
	}
	b := block{head: []field{{text: name, overflow: elided}, {text: "vs best", right: true},
		{text: fmt.Sprintf("%.0f%% interval", 100*standing.Confidence)}, {}}}
	for _, unit := range units {
		b.head = append(b.head, field{text: opts.Units.Scale(unit).Name, right: true, opens: true})
	}
	for i, p := range places {
		ratio, low, high := p.Bounds()
		line := []field{{text: p.Name, overflow: above}, {text: Times(ratio), right: true}, {}, {tone: good}}
		switch {
		case i == 0:
			line[1].text = "1×"
			line[3].text = "best"
		case p.Best:
			line[3].text = "tie"
		}
		if i > 0 && !math.IsInf(high, 0) {
			line[2].text = "[" + timesDigits(low, ratio) + ", " + timesDigits(high, ratio) + "]"
		}
		figures := Figures(p, opts.Per)
		for _, unit := range units {
			value := field{right: true}
			if n := slices.IndexFunc(figures, func(f Figure) bool { return f.Unit == unit }); n >= 0 {
				value.text = opts.Units.Scale(unit).Format(figures[n].Value)
			}
			line = append(line, value)
		}
		b.lines = append(b.lines, line)
	}
	return b
}

// speedUps has each variant's speed at each number of processors, over that at the fewest.
func speedUps(s standing.Sweep) block {
	b := block{head: []field{{text: "speed-up of " + s.Name, overflow: elided}}}
	for _, step := range s.Steps {
		b.head = append(b.head, field{text: step.Part, right: true, opens: true})
	}
	for _, variant := range s.Variants() {
		line := []field{{text: variant, overflow: above}}
		first, known := s.Steps[0].Of(variant)
		for _, step := range s.Steps {
			value := field{right: true}
			if p, has := step.Of(variant); has && known {
				value.text = fmt.Sprintf("%.2f×", first.Seconds/p.Seconds)
			}
			line = append(line, value)
		}
		b.lines = append(b.lines, line)
	}
	return b
}

// RankingAnswer says who wins, where the lead changes, and how the times grow.
func RankingAnswer(r *result.Ranking) []string {
	lines := []string{winners(r)}
	sweeps := standing.Sweeps(r)
	for _, s := range sweeps {
		var where string
		if len(sweeps) > 1 {
			where = "In " + s.Name + ", "
		}
		for _, sentence := range s.Overtakings() {
			lines = append(lines, where+sentence)
		}
		var orders []string
		for _, variant := range s.Variants() {
			if power, known := s.Order(variant); known && s.Key != standing.Processors {
				orders = append(orders, fmt.Sprintf("%s^%.1f for %s", cmp.Or(s.Key, "n"), power, variant))
			}
		}
		if orders != nil {
			lines = append(lines, cmp.Or(where, "Over the sweep, ")+"the time grows as about "+text.Some(orders, 6)+".")
		}
	}
	return lines
}

func winners(r *result.Ranking) string {
	// A variant that seems a quarter slower ties only because its interval is wide.
	const farBehind = 1.25
	wins := map[string]int{}
	doubtful := map[string]bool{}
	var names []string
	for _, p := range r.Points {
		for _, place := range inOrder(p) {
			if place.Best {
				wins[place.Name]++
				doubtful[place.Name] = doubtful[place.Name] || place.Log > math.Log(farBehind)
				names = result.AppendNew(names, place.Name)
			}
		}
	}
	always := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return wins[name] < len(r.Points) })
	where, key := "", ""
	if len(r.Points) > 1 {
		where = fmt.Sprintf(" at all %d points", len(r.Points))
	}
	if r.By != "" {
		key = r.By + "="
	}
	switch {
	case len(always) == 0:
		return "No variant is the fastest at every point."
	case len(always) > 1:
		return key + text.Some(always, 6) + " tie for the fastest" + where + "."
	case doubtful[always[0]]:
		return "Could not tell whether any variant is the fastest at every point."
	case len(names) > 1:
		return key + always[0] + " is the fastest, or ties for that," + where + "."
	}
	return key + always[0] + " is the fastest" + where + "."
}

// RankingNotes returns what the reader should know beside the figures.
func RankingNotes(r *result.Ranking, per result.Work) (notes []string) {
	const wideTie = 0.03 // what a gate would call a regression
	widest := 0.0
	for _, p := range r.Points {
		for _, place := range standing.Places(p) {
			if place.Best {
				widest = max(widest, place.Log+place.Reach)
			}
			if per != "" && place.Result.Amount(per).Count == 0 {
				notes = result.AppendNew(notes, fmt.Sprintf("-per %s needs %s, so some figures are for an operation.", per, per.Remedy()))
			}
			if place.Roof != nil && place.Roof.Seconds > 0 {
				notes = result.AppendNew(notes, roofAssumptions(*place.Roof))
			}
		}
	}
	if widest > wideTie && !math.IsInf(widest, 0) {
		notes = append(notes,
			fmt.Sprintf("A tie may hide a difference of up to %.0f%%; a longer -time looks closer.", 100*math.Expm1(widest)))
	}
	if len(standing.Sweeps(r)) > 0 {
		notes = append(notes, "Only the variants of one point take turns, so a figure across points also has the machine's drift.")
	}
	return append(notes, r.Diagnostics.Texts(result.Note, result.Warning)...)
}

// These types are the JSON format, and so a promise.
type (
	jsonRanking struct {
		Version    int         `json:"version"`
		By         string      `json:"by,omitempty"`
		Confidence float64     `json:"confidence"`
		Points     []jsonPoint `json:"points"`
		Notes      []string    `json:"notes"`
	}
	jsonPoint struct {
		Name     string        `json:"name"`
		Variants []jsonVariant `json:"variants"`
	}
	jsonVariant struct {
		Name    string             `json:"name"`
		Ratio   float64            `json:"ratio"`
		Low     float64            `json:"low"`
		High    *float64           `json:"high,omitempty"`
		Best    bool               `json:"best"`
		Metrics map[string]float64 `json:"metrics"`
		Roof    *jsonRoof          `json:"roofline,omitempty"`
	}
)

func writeRankingJSON(w io.Writer, r *result.Ranking, opts Options) error {
	out := jsonRanking{Version: 1, By: r.By, Confidence: standing.Confidence, Notes: append(RankingAnswer(r), RankingNotes(r, opts.Per)...)}
	for _, p := range r.Points {
		point := jsonPoint{Name: p.Name}
		for _, place := range inOrder(p) {
			ratio, low, high := place.Bounds()
			v := jsonVariant{place.Name, ratio, low, finite(high), place.Best, map[string]float64{}, newJSONRoof(place.Roof)}
			for _, f := range Figures(place, opts.Per) {
				if scale := opts.Units.Scale(f.Unit); finite(f.Value) != nil {
					v.Metrics[scale.Name] = scale.Convert(f.Value)
				}
			}
			point.Variants = append(point.Variants, v)
		}
		out.Points = append(out.Points, point)
	}
	return WriteJSON(w, out)
}

// Faster says a ratio of times as one would aloud: "faster by 4% ± 1%".
func Faster(e standing.Estimate) string {
	ratio, low, high := e.Bounds()
	change, reach := 100*math.Abs(ratio-1), 100*(high-low)/2
	digits := 0
	if reach < 0.95 {
		digits = 1
	}
	reach = max(reach, 0.1)
	// An interval that spans a factor of two is no sign that two times are the same.
	const twice = 2
	switch {
	case math.IsInf(reach, 0) || low <= 1 && high >= 1 && high > twice*low:
		return "not known yet"
	case high < 1:
		return fmt.Sprintf("faster by %.*f%% ± %.*f%%", digits, change, digits, reach)
	case low > 1:
		return fmt.Sprintf("slower by %.*f%% ± %.*f%%", digits, change, digits, reach)
	}
	return fmt.Sprintf("the same within %.*f%%", digits, change+reach)
}
