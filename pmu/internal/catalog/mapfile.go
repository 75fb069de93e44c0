package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// A mapRow is a line of mapfile.csv. Intel's name a file, and Linux's a folder.
type mapRow struct{ id, path, kind, role string }

// openCatalog chooses the machine's files through the folder's mapfile. It reads
// none of them.
func (l *Library) openCatalog(dir fs.FS) *catalog {
	cpu, err := l.tree.CPU()
	if err != nil {
		return &catalog{err: fmt.Errorf("no catalog can be chosen: %w", err)}
	}
	arch := "x86"
	if cpu.MIDR != 0 {
		arch = "arm64"
	}
	problem := fmt.Errorf("the catalog has neither mapfile.csv nor %s/mapfile.csv", arch)
	for _, base := range []string{".", arch} {
		name := path.Join(base, "mapfile.csv")
		text, err := readCatalogText(dir, name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return &catalog{err: fileError(name, err)}
		}
		rows := parseMapfile(text)
		c := &catalog{tiers: intelTiers(dir, base, rowsFor(rows, cpu))}
		if len(c.tiers) == 0 {
			c = l.linuxCatalog(dir, base, rows, cpu)
		}
		if len(c.tiers) > 0 || c.err != nil {
			return c
		}
		problem = fmt.Errorf("the catalog's %s does not list this CPU, %s", name, fault.Printable(cpu.String()))
	}
	return &catalog{err: problem}
}

func parseMapfile(text string) []mapRow {
	var rows []mapRow
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		var cells [7]string
		for i, cell := range strings.SplitN(line, ",", len(cells)+1) {
			if i < len(cells) {
				cells[i] = strings.Trim(cell, " \t\"")
			}
		}
		if cells[2] != "" && !strings.HasPrefix(cells[0], "#") {
			rows = append(rows, mapRow{cells[0], strings.Trim(cells[2], "/"), cells[3], cells[6]})
		}
	}
	return rows
}

func rowsFor(rows []mapRow, cpu sysfs.CPU) []mapRow {
	return slices.DeleteFunc(slices.Clone(rows), func(r mapRow) bool { return !matches(cpu, r.id) })
}

// matches reports whether a mapfile's first column covers the CPU.
func matches(c sysfs.CPU, pattern string) bool {
	if c.MIDR != 0 {
		midr, ok := syntax.ParseNumber(pattern)
		return ok && (midr^c.MIDR)&^sysfs.MIDRRevision == 0
	}
	model := fmt.Sprintf("%s-%d-%X", c.Vendor, c.Family, c.Model)
	ids := []string{c.String(), model, fmt.Sprintf("%s-%d-%02X", c.Vendor, c.Family, c.Model)}
	if regexp.QuoteMeta(pattern) == pattern {
		return slices.Contains(ids, pattern)
	}
	re, err := regexp.Compile("^(?:" + pattern + ")$")
	return err == nil && slices.ContainsFunc(ids, re.MatchString)
}

// intelTiers returns the event files among rows, which also name metrics and
// other tables.
func intelTiers(dir fs.FS, base string, rows []mapRow) [][]*catalogFile {
	tiers := make([][]*catalogFile, 3)
	for _, row := range rows {
		tier := slices.Index([]string{"core", "uncore", "uncore experimental"}, strings.TrimPrefix(row.kind, "hybrid"))
		if tier < 0 || path.Ext(row.path) != ".json" {
			continue
		}
		f := newCatalogFile(dir, within(base, row.path))
		if row.kind == "hybridcore" {
			f.unit = "cpu_" + strings.TrimSuffix(strings.ToLower(row.role), "_atom") // LowPower_Atom is cpu_lowpower
		}
		tiers[tier] = append(tiers[tier], f)
	}
	return slices.DeleteFunc(tiers, func(tier []*catalogFile) bool { return tier == nil })
}

// within joins paths without cleaning them, so that one which climbs is refused.
func within(base, name string) string { return strings.TrimPrefix(base+"/"+name, "./") }

// linuxCatalog takes the folder of the first row that matches. An Arm machine
// may have several kinds of core, each with a folder of its own.
func (l *Library) linuxCatalog(dir fs.FS, base string, rows []mapRow, cpu sysfs.CPU) *catalog {
	cores := []*sysfs.Device{nil}
	if cpu.MIDR != 0 && len(l.tree.Cores()) > 1 {
		cores = l.tree.Cores()
	}
	var files []*catalogFile
	for _, d := range cores {
		if d != nil {
			cpu, _ = l.tree.CPUOf(d)
		}
		matching := rowsFor(rows, cpu)
		if len(matching) == 0 || path.Ext(matching[0].path) == ".json" {
			continue
		}
		own, err := filesIn(dir, within(base, matching[0].path))
		if err != nil {
			return &catalog{err: err}
		}
		for _, f := range own {
			f.omitsZeros = cpu.Vendor == "GenuineIntel"
			if d != nil {
				f.unit = d.Name
			}
		}
		files = append(files, own...)
	}
	if len(files) == 0 {
		return &catalog{}
	}
	if cpu.MIDR != 0 {
		standard, _ := filesIn(dir, base) // an entry that needs one says so
		for _, f := range files {
			f.standard = standard
		}
	}
	return &catalog{tiers: [][]*catalogFile{files}}
}

// filesIn returns the JSON files of a folder.
func filesIn(dir fs.FS, folder string) ([]*catalogFile, error) {
	if !fs.ValidPath(folder) {
		return nil, fileError(folder, errOutside)
	}
	listed, err := fs.ReadDir(dir, folder)
	if err != nil {
		return nil, fileError(folder, err)
	}
	var files []*catalogFile
	for _, e := range listed {
		if path.Ext(e.Name()) == ".json" && !strings.HasPrefix(e.Name(), ".") {
			files = append(files, newCatalogFile(dir, within(folder, e.Name())))
		}
	}
	if len(files) == 0 {
		return nil, fileError(folder, errors.New("it has no JSON file"))
	}
	return files, nil
}
