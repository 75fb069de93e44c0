package pmu

import (
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// A vendorBook holds the formulas and event codes of a vendor's own files.
type vendorBook struct {
	formulas map[string]string // in Go's syntax, by lower-case name
	codes    map[string]uint64 // by name, with _ for a dot
	counters map[uint64]int    // how many general counters can take a code
	percent  bool
}

// vendorValue evaluates a metric, with count giving that of a raw code.
func (b vendorBook) vendorValue(t *testing.T, metric string, count func(uint64) float64) float64 {
	require.Contains(t, b.formulas, metric)
	tree, err := parser.ParseExpr(b.formulas[metric])
	require.NoError(t, err, b.formulas[metric])
	var eval func(ast.Expr) float64
	eval = func(e ast.Expr) float64 {
		switch e := e.(type) {
		case *ast.ParenExpr:
			return eval(e.X)
		case *ast.BasicLit:
			v, err := strconv.ParseFloat(e.Value, 64)
			require.NoError(t, err)
			return v
		case *ast.BinaryExpr:
			x, y := eval(e.X), eval(e.Y)
			return map[token.Token]float64{token.ADD: x + y, token.SUB: x - y, token.MUL: x * y, token.QUO: x / y}[e.Op]
		case *ast.CallExpr:
			x, y := eval(e.Args[0]), eval(e.Args[1])
			return map[string]float64{"max": max(x, y), "d_ratio": x / y}[e.Fun.(*ast.Ident).Name]
		}
		name := e.(*ast.Ident).Name
		if code, ok := b.codes[name]; ok {
			return count(code)
		}
		if code, err := strconv.ParseUint(strings.TrimPrefix(name, "raw"), 0, 64); err == nil {
			return count(code)
		}
		return b.vendorValue(t, name, count)
	}
	if b.percent {
		return eval(tree) / 100
	}
	return eval(tree)
}

func vendorJSON[T any](t *testing.T, file string) (v T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/pmu/"+file+".json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &v), file)
	return v
}

type vendorEvent struct {
	EventName, EventCode, UMask, CounterMask, EdgeDetect, Invert, AnyThread, Counter string
}

// learn records the codes of events, in x86's layout if they have x86's fields.
func (b *vendorBook) learn(events []vendorEvent, x86 bool) {
	number := func(s string) uint64 {
		n, _ := strconv.ParseUint(cmp.Or(s, "0"), 0, 64) // lists are for events that no formula here uses
		return n
	}
	for _, e := range events {
		code := number(e.EventCode)
		if x86 {
			code = code&0xff | code>>8<<32 | number(e.UMask)<<8 | number(e.EdgeDetect)<<18 |
				number(e.AnyThread)<<21 | number(e.Invert)<<23 | number(e.CounterMask)<<24
		}
		b.codes[strings.ReplaceAll(e.EventName, ".", "_")] = code
		b.counters[code] = strings.Count(e.Counter, ",") + 1
	}
}

func newVendorBook() vendorBook {
	return vendorBook{formulas: map[string]string{}, codes: map[string]uint64{}, counters: map[uint64]int{}}
}

func intelBook(t *testing.T, events, metrics string, smt bool) vendorBook {
	b := newVendorBook()
	b.percent = true
	b.learn(vendorJSON[struct{ Events []vendorEvent }](t, "intel/"+events).Events, true)
	for name, code := range map[string]uint64{
		"INST_RETIRED_ANY":            b.codes["INST_RETIRED_ANY_P"],
		"CPU_CLK_UNHALTED_THREAD":     b.codes["CPU_CLK_UNHALTED_THREAD_P"],
		"CPU_CLK_UNHALTED_THREAD_ANY": b.codes["CPU_CLK_UNHALTED_THREAD_P_ANY"],
		"TOPDOWN_SLOTS_perf_metrics":  b.codes["TOPDOWN_SLOTS"],
		"UOPS_DECODED_DEC0_c1":        b.codes["UOPS_DECODED_DEC0"] | 1<<24,
	} {
		b.codes[name] = code
	}
	// The register holds one byte for each, in this order.
	for i, name := range strings.Fields("RETIRING BAD_SPECULATION FRONTEND_BOUND " +
		"BACKEND_BOUND HEAVY_OPERATIONS BRANCH_MISPREDICTS FETCH_LATENCY MEMORY_BOUND") {
		b.codes["PERF_METRICS_"+name] = uint64(0x80+i) << 8
	}
	type metric struct {
		MetricName, Formula string
		Events              []struct{ Name, Alias string }
	}
	choice := regexp.MustCompile(`(\( *\w+ */ *2 *\)) *if smt_on else *(\( *\w+ *\)|\w+)`)
	alias := regexp.MustCompile(`\b[a-z]\b`)
	for _, m := range vendorJSON[struct{ Metrics []metric }](t, "intel/"+metrics).Metrics {
		names := map[string]string{}
		for _, e := range m.Events {
			names[e.Alias] = strings.NewReplacer(".", "_", ":", "_").Replace(e.Name)
		}
		branch := "$2"
		if smt {
			branch = "$1"
		}
		chosen := choice.ReplaceAllString(m.Formula, branch)
		b.formulas[strings.ToLower(m.MetricName)] = alias.ReplaceAllStringFunc(chosen,
			func(a string) string { return names[a] })
	}
	return b
}

func linuxBook(t *testing.T, dir, metrics string, events ...string) vendorBook {
	b := newVendorBook()
	for _, file := range events {
		b.learn(vendorJSON[[]vendorEvent](t, "linux/"+dir+"/"+file), strings.HasPrefix(dir, "x86"))
	}
	raw := regexp.MustCompile(`armv8_pmuv3_0@event\\=(\w+)@`)
	masked := regexp.MustCompile(`cpu@(\w+)\\,cmask\\=0x(\d)@`)
	for _, m := range vendorJSON[[]struct{ MetricName, MetricExpr string }](t, "linux/"+dir+"/"+metrics) {
		formula := raw.ReplaceAllString(strings.ReplaceAll(m.MetricExpr, ".", "_"), "raw$1")
		if found := masked.FindStringSubmatch(formula); found != nil {
			b.codes["masked"] = b.codes[found[1]] | uint64(found[2][0]-'0')<<24
		}
		b.formulas[m.MetricName] = masked.ReplaceAllString(formula, "masked")
	}
	return b
}

func armBook(t *testing.T, core string) vendorBook {
	b := newVendorBook()
	b.percent = true
	file := vendorJSON[struct {
		Events, Metrics map[string]struct{ Code, Formula string }
	}](t, "arm/neoverse-"+core)
	for name, e := range file.Events {
		b.learn([]vendorEvent{{EventName: name, EventCode: e.Code}}, false)
	}
	for name, m := range file.Metrics {
		b.formulas[name] = m.Formula
	}
	return b
}
