package explain

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Counted is an exact profile of the instructions of so many operations.
type Counted struct {
	Profile *profile.Profile
	Ops     int64
}

const (
	// countNoise is the share by which two simulations of one program may differ.
	countNoise = 0.0005
	// The largest mostGains are named, if each has leastGain of the very largest.
	mostGains = 3
	leastGain = 0.1
)

// Gains lists the functions and the lines that gained most instructions for one operation.
// Both lists are empty if the whole gained none. read returns a source file.
func Gains(sides [2]Counted, read func(file string) ([]byte, error)) (functions, lines string) {
	source := sourceLines{read: read, files: map[string][]string{}}
	byFunction, byLine := map[string]float64{}, map[string]float64{}
	positions := map[string]string{}
	var total [2]float64
	for _, side := range result.Sides {
		for _, sample := range sides[side].Profile.Sample {
			at := sample.Location[0].Line[0]
			each := float64(sample.Value[1]) / float64(sides[side].Ops)
			key := source.key(at)
			byFunction[path.Base(at.Function.Name)] += sign(side) * each
			byLine[key] += sign(side) * each
			total[side] += each
			positions[key] = fmt.Sprintf("%s:%d", path.Base(at.Function.Filename), at.Line)
		}
	}
	if total[result.New]-total[result.Old] <= countNoise*total[result.Old] {
		return "", ""
	}
	return largestGains(byFunction, nil), largestGains(byLine, positions)
}

// sourceLines tells lines apart by their text, since a change moves their numbers.
type sourceLines struct {
	read  func(string) ([]byte, error)
	files map[string][]string
}

func (s sourceLines) key(at profile.Line) string {
	file := at.Function.Filename
	if s.files[file] == nil {
		data, _ := s.read(file) // then the number has to do
		s.files[file] = strings.Split(string(data), "\n")
	}
	if all := s.files[file]; 0 < at.Line && int(at.Line) < len(all) {
		return path.Base(at.Function.Name) + " " + strings.TrimSpace(all[at.Line-1])
	}
	return fmt.Sprint(at.Function.Name, at.Line)
}

// largestGains lists them under their labels, if they have any.
func largestGains(by map[string]float64, labels map[string]string) string {
	keys := slices.Sorted(maps.Keys(by))
	slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(by[b], by[a]) })
	var named []string
	for _, key := range keys[:min(len(keys), mostGains)] {
		if by[key] >= leastGain*by[keys[0]] {
			named = append(named, fmt.Sprintf("%s (%+.1f)", cmp.Or(labels[key], key), by[key]))
		}
	}
	return text.List(named)
}
