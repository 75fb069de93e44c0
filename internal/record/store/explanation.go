package store

import "github.com/tpbench/tpbench/internal/result"

// These types are parts of a trialInfo, and so a stored format.
type (
	explanationInfo struct {
		Causes   []causeInfo   `json:"causes,omitempty"`
		Gap      text          `json:"gap,omitempty"`
		Flame    []flameInfo   `json:"flame,omitempty"`
		Listings []listingInfo `json:"listings,omitempty"`
	}
	causeInfo struct {
		Kind     result.CauseKind `json:"kind"`
		Of       result.Quantity  `json:"of"`
		Function text             `json:"function,omitempty"`
		File     text             `json:"file,omitempty"`
		Line     int              `json:"line,omitempty"`
		Text     text             `json:"text"`
		Share    float64          `json:"share"`
	}
	flameInfo struct {
		Depth    int        `json:"depth"`
		Function text       `json:"function"`
		Seconds  [2]float64 `json:"seconds"`
	}
	listingInfo struct {
		Function text                `json:"function"`
		Files    [2]text             `json:"files"`
		Lines    [2][]sourceLineInfo `json:"lines"`
	}
	sourceLineInfo struct {
		Number  int     `json:"number"`
		Text    text    `json:"text"`
		Seconds float64 `json:"seconds,omitempty"`
		Edited  bool    `json:"edited,omitempty"`
	}
	shiftInfo struct {
		Metric text       `json:"metric"`
		Values [2]float64 `json:"values"`
		Text   text       `json:"text"`
	}
)

func explanationInfoOf(e *result.Explanation) *explanationInfo {
	if e == nil {
		return nil
	}
	return &explanationInfo{
		Causes: convert(e.Causes, func(c result.Cause) causeInfo {
			return causeInfo{c.Kind, c.Of, text(c.Function), text(c.File), c.Line, text(c.Text), c.Share}
		}),
		Gap:   text(e.Gap),
		Flame: convert(e.Flame, func(f result.Flame) flameInfo { return flameInfo{f.Depth, text(f.Function), f.Seconds} }),
		Listings: convert(e.Listings, func(l result.Listing) listingInfo {
			info := listingInfo{Function: text(l.Function)}
			for side, lines := range l.Lines {
				info.Files[side] = text(l.Files[side])
				info.Lines[side] = convert(lines, func(s result.SourceLine) sourceLineInfo {
					return sourceLineInfo{s.Number, text(s.Text), s.Seconds, s.Edited}
				})
			}
			return info
		}),
	}
}

func (info *explanationInfo) explanation() *result.Explanation {
	if info == nil {
		return nil
	}
	return &result.Explanation{
		Causes: convert(info.Causes, func(c causeInfo) result.Cause {
			return result.Cause{
				Kind: c.Kind, Of: c.Of, Function: string(c.Function), File: string(c.File), Line: c.Line,
				Text: string(c.Text), Share: c.Share,
			}
		}),
		Gap: string(info.Gap),
		Flame: convert(info.Flame, func(f flameInfo) result.Flame {
			return result.Flame{Depth: f.Depth, Function: string(f.Function), Seconds: f.Seconds}
		}),
		Listings: convert(info.Listings, func(l listingInfo) result.Listing {
			listing := result.Listing{Function: string(l.Function)}
			for side, lines := range l.Lines {
				listing.Files[side] = string(l.Files[side])
				listing.Lines[side] = convert(lines, func(s sourceLineInfo) result.SourceLine {
					return result.SourceLine{Number: s.Number, Text: string(s.Text), Seconds: s.Seconds, Edited: s.Edited}
				})
			}
			return listing
		}),
	}
}

func shiftInfoOf(s result.Shift) shiftInfo { return shiftInfo{text(s.Metric), s.Values, text(s.Text)} }

func (s shiftInfo) shift() result.Shift {
	return result.Shift{Metric: string(s.Metric), Values: s.Values, Text: string(s.Text)}
}
