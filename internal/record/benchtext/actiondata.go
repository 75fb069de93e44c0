package benchtext

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"
)

// actionData is the data.js of github-action-benchmark.
type actionData struct {
	// Entries has the runs of each suite.
	Entries map[string][]actionRun
}

type actionRun struct {
	Commit  struct{ ID string }
	Date    int64 // in milliseconds
	Tool    string
	Benches json.RawMessage // other tools have other fields
}

// An actionRow has the first value of a result, and in Unit the rest of its line. Newer versions
// follow that with a row for each metric, whose name ends in " - " and the unit.
type actionRow struct {
	Name, Unit, Extra string
	Value             json.Number
}

var (
	actionName  = regexp.MustCompile(`^(\S+) \((.*)\)$`) // with the package, if there are several
	actionExtra = regexp.MustCompile(`^(\d+) times(?:\s+(\d+) procs)?`)
)

func parseActionData(data []byte) (runs []*storedRun, err error) {
	file, err := firstValue[actionData](data)
	if err != nil {
		return nil, err
	}
	ofOtherTool := func(r actionRun) bool { return r.Tool != "go" }
	for suite, entries := range file.Entries {
		if file.Entries[suite] = slices.DeleteFunc(entries, ofOtherTool); len(file.Entries[suite]) == 0 {
			delete(file.Entries, suite)
		}
	}
	for _, suite := range slices.Sorted(maps.Keys(file.Entries)) {
		// Suites often have the same benchmarks on different systems, which must not make one series.
		prefix := ""
		if len(file.Entries) > 1 {
			prefix = suite
		}
		for _, entry := range file.Entries[suite] {
			var rows []actionRow
			if err := json.Unmarshal(entry.Benches, &rows); err != nil {
				return nil, err
			}
			run := newStoredRun(entry.Commit.ID, time.UnixMilli(entry.Date))
			for _, row := range joinRows(rows) {
				row.addTo(run, prefix)
			}
			runs = append(runs, run)
		}
	}
	return runs, nil
}

// joinRows returns one row for each result, with each of its metrics once.
func joinRows(rows []actionRow) (joined []actionRow) {
	var units []string // of the last result
	whole := false
	for _, row := range rows {
		name, byUnit := strings.CutSuffix(row.Name, " - "+row.Unit)
		continues := byUnit && joined != nil && joined[len(joined)-1].Name == name
		switch {
		case continues && whole:
		case continues && !slices.Contains(units, row.Unit) && len(units) < mostUnits:
			joined[len(joined)-1].Unit += " " + string(row.Value) + " " + row.Unit
			units = append(units, row.Unit)
		default:
			row.Name = name
			joined = append(joined, row)
			units = strings.Fields(row.Unit)
			whole = len(units) > 1
		}
	}
	return joined
}

// mostUnits keeps joining quick. No benchmark has so many metrics.
const mostUnits = 1000

func (row actionRow) addTo(run *storedRun, suite string) {
	name, pkg, iterations := row.Name, "", ""
	if m := actionName.FindStringSubmatch(name); m != nil {
		name, pkg = m[1], m[2]
	}
	if m := actionExtra.FindStringSubmatch(row.Extra); m != nil {
		iterations = m[1]
		if m[2] != "" {
			name += "-" + m[2]
		}
	}
	run.setPackage(path.Join(suite, pkg))
	run.add(name, iterations, cmp.Or(string(row.Value), "NaN"), row.Unit)
}
