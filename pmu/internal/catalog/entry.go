package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/pmu/internal/fault"
	"github.com/tpbench/tpbench/pmu/internal/syntax"
	"github.com/tpbench/tpbench/pmu/internal/sysfs"
)

// An Entry is one event of a catalog.
type Entry struct {
	Name   string
	fields map[string]string
	file   *catalogFile
	err    error // why the fields are missing
}

func (e Entry) damaged(err error) *fault.Error {
	return fault.New(fault.ErrNotSupported, "its entry in %s is unusable: %v", e.file.name, err).
		Advise("run `tpbstat pmu fetch` for the vendor's latest files, or give the event's terms yourself")
}

// Description returns the vendor's words on the event.
func (e Entry) Description() string {
	return cmp.Or(e.fields["BriefDescription"], e.fields["PublicDescription"])
}

// scale reads a ScaleUnit such as "64Bytes".
func (e Entry) scale() (float64, string, error) {
	text := e.fields["ScaleUnit"]
	if text == "" {
		return 1, "", nil
	}
	for end := min(len(text), 40); end > 0; end-- {
		if scale, err := strconv.ParseFloat(text[:end], 64); err == nil && scale > 0 && scale < 1e30 {
			return scale, strings.TrimSpace(text[end:]), nil
		}
	}
	return 0, "", fmt.Errorf("ScaleUnit is %s, which has no factor", fault.Printable(text))
}

// A numbers reads an entry's numeric fields, and keeps the first error.
type numbers struct {
	fields map[string]string
	err    error
}

// get returns 0 for a field that is absent, and the first of a list: the kernel
// moves an event to its second register by itself.
func (n *numbers) get(key string) uint64 {
	text, _, _ := strings.Cut(n.fields[key], ",")
	value, ok := syntax.ParseNumber(strings.TrimSpace(text))
	if !ok && n.fields[key] != "" && n.err == nil {
		n.err = fmt.Errorf("%s is %s, which is not a number", key, fault.Printable(n.fields[key]))
	}
	return value
}

// extended returns a field with another above its low bits.
func (n *numbers) extended(low uint64, key string, shift int) uint64 {
	high := n.get(key)
	if high<<shift>>shift != high && n.err == nil {
		n.err = fmt.Errorf("%s is too large", key)
	}
	return high<<shift | low
}

// appendTerm leaves out a zero, since the PMU may not have the term.
func appendTerm(terms []syntax.Term, key string, value uint64) []syntax.Term {
	if value == 0 {
		return terms
	}
	return append(terms, syntax.Term{Key: key, Value: "0x" + strconv.FormatUint(value, 16)})
}

// terms translates the entry into the terms of d's format folder.
func (e Entry) terms(d *sysfs.Device) ([]syntax.Term, error) {
	switch {
	case e.fields["Encoding"] != "":
		return e.perfTerms(d)
	case e.freeRunning():
		return e.freeRunningTerms()
	case e.uncoreFixed():
		return []syntax.Term{{Key: "config", Value: "0xff"}}, nil
	}
	n := &numbers{fields: e.fields}
	event, umask, err := e.code(n)
	if err != nil {
		return nil, err
	}
	terms := appendTerm(nil, "config", n.get("ConfigCode"))
	terms = appendTerm(appendTerm(terms, "event", event), "umask", umask)
	threshold := "cmask"
	if d.HasTerm("thresh") && !d.HasTerm("cmask") {
		threshold = "thresh"
	}
	for _, f := range [...]struct{ field, term string }{
		{"CounterMask", threshold}, {"Invert", "inv"}, {"EdgeDetect", "edge"}, {"AnyThread", "any"}, {"Equal", "eq"},
		{"PortMask", "ch_mask"}, {"FCMask", "fc_mask"}, {"RdWrMask", "rdwrmask"}, {"EnAllCores", "enallcores"},
		{"EnAllSlices", "enallslices"}, {"SliceId", "sliceid"}, {"ThreadMask", "threadmask"},
	} {
		terms = appendTerm(terms, f.term, n.get(f.field))
	}
	filters, err := e.filterTerms(n)
	return append(terms, filters...), cmp.Or(n.err, err)
}

// code returns the event's number and unit mask.
func (e Entry) code(n *numbers) (event, umask uint64, err error) {
	event = n.extended(n.get("EventCode"), "ExtSel", 8)
	umask = n.get("UMask")
	if n.get("PortMask") == 0 && n.get("FCMask") == 0 { // otherwise UMaskExt repeats them
		umask = n.extended(umask, "UMaskExt", 8)
	}
	if event == 0 {
		// Intel numbers its fixed counters, where the kernel wants the code of
		// the general event that they stand in for.
		switch LowerASCII(e.Name) {
		case "inst_retired.any":
			return 0xc0, 0, nil
		case "cpu_clk_unhalted.thread", "cpu_clk_unhalted.core", "cpu_clk_unhalted.thread_any":
			return 0x3c, 0, nil
		case "cpu_clk_unhalted.ref":
			return 0, 3, nil
		}
	}
	if e.fields["EventCode"] == "" && e.fields["ConfigCode"] == "" && !e.file.omitsZeros {
		return 0, 0, errors.New("it has no EventCode")
	}
	return event, umask, nil
}

// filterTerms returns what goes into an extra register.
func (e Entry) filterTerms(n *numbers) ([]syntax.Term, error) {
	if filter := e.fields["Filter"]; filter == "Filter1" {
		return appendTerm(nil, "config1", n.extended(0, "FILTER_VALUE", 32)), nil
	} else if strings.Contains(filter, "=") { // Linux's files give terms; other text is a comment
		return termsOf(filter)
	}
	value := n.get("MSRValue")
	if value == 0 {
		return nil, nil
	}
	switch index := n.get("MSRIndex"); index {
	case 0x1a6, 0x1a7:
		return appendTerm(nil, "offcore_rsp", value), nil
	case 0x3f6:
		return appendTerm(nil, "ldlat", value), nil
	case 0x3f7:
		return appendTerm(nil, "frontend", value), nil
	default:
		return nil, fmt.Errorf("it sets the register %#x, for which no term is known", index)
	}
}

func termsOf(text string) ([]syntax.Term, error) {
	terms, err := syntax.ParseTerms(text)
	if err != nil {
		return nil, fmt.Errorf("%s is not a list of terms", fault.Printable(text))
	}
	return terms, nil
}

func (e Entry) uncoreFixed() bool {
	return e.fields["Unit"] != "" &&
		(strings.EqualFold(e.fields["Counter"], "FIXED") || e.fields["CounterType"] == "FIXED")
}

func (e Entry) freeRunning() bool {
	return e.fields["CounterType"] == "FREERUN" && !strings.Contains(e.fields["Unit"], "free_running")
}

// freeRunningTerms goes by the name, since Intel gives these counters no code.
func (e Entry) freeRunningTerms() ([]syntax.Term, error) {
	name := LowerASCII(e.Name)
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	port, _ := numberAfter(name, ".part")
	terms := []syntax.Term{{Key: "event", Value: "0xff"}}
	switch {
	case has("clockticks", "total_reqcount"):
		return appendTerm(terms, "umask", 0x10), nil
	case has("bandwidth_in", "rdcas") && port < 0x10:
		return appendTerm(terms, "umask", 0x20+port), nil
	case has("bandwidth_out", "wrcas") && port < 0x10:
		return appendTerm(terms, "umask", 0x30+port), nil
	}
	return nil, errors.New("the kernel's code for this free-running counter is not known")
}

// numberAfter returns the decimal number that follows a mark in s.
func numberAfter(s, mark string) (uint64, bool) {
	_, s, _ = strings.Cut(s, mark)
	return syntax.ParseNumber(s[:len(s)-len(strings.TrimLeft(s, sysfs.Digits))])
}

// Units returns the names that the entry's PMU may have, the likeliest first.
// An empty name stands for the cores.
func (e Entry) Units() []string {
	if e.fields["Encoding"] != "" {
		return []string{e.perfUnit()}
	}
	unit := LowerASCII(e.fields["Unit"])
	if e.freeRunning() {
		unit += "_free_running"
		if box, ok := numberAfter(LowerASCII(e.Name), "unc_mc"); ok {
			unit += "_" + strconv.FormatUint(box, 10)
		}
	}
	switch unit {
	case "":
		return []string{e.file.unit}
	case "cbo", "sbo", "hac_cbo":
		return []string{"uncore_" + unit + "x"}
	case "qpi ll", "upi ll":
		return []string{"uncore_" + unit[:3]}
	case "imph-u":
		return []string{"uncore_arb"}
	case "imc_dclk":
		return []string{"uncore_imc"}
	case "ncu":
		return []string{"uncore_clock", "uncore_cncu", "uncore_cbox_0"}
	case "l3pmc", "dfpmc", "umcpmc":
		return []string{"amd_" + strings.TrimSuffix(unit, "pmc")}
	}
	for _, whole := range []string{"cpu", "hisi_", "uncore_", "amd_", "arm"} {
		if strings.HasPrefix(unit, whole) {
			return []string{strings.ReplaceAll(unit, ",", "_")}
		}
	}
	return []string{"uncore_" + unit, unit}
}

// OwnersOf returns the PMUs that count an entry's event.
func (l *Library) OwnersOf(e Entry) []*sysfs.Device {
	for _, unit := range e.Units() {
		if unit == "" {
			return l.tree.Cores()
		}
		if boxes := l.tree.Boxes(unit); len(boxes) > 0 {
			return boxes
		}
		// A hybrid model that is sold without E-cores has a plain cpu, and perf
		// calls any lone core PMU that.
		if cores := l.tree.Cores(); len(cores) == 1 && (unit == "cpu" || unit == "cpu_core" && cores[0].Name == "cpu") {
			return cores
		}
	}
	return nil
}

// Deprecated reports whether the vendor advises against the event.
func (e Entry) Deprecated() bool { return e.fields["Deprecated"] == "1" }
