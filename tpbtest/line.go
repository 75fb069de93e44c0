package tpbtest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A line is the line of output that a measurement is for. It lets the harness
// speak without breaking that line.
type line struct {
	b *testing.B
	// head is the B of the benchmark's first call. Only its failure reaches the
	// exit status: package testing gives the later ones no parent.
	head *testing.B
	// first says that the benchmark's name has not been printed yet. In later
	// calls it has, and nothing may come between it and the numbers.
	first bool
	procs int
	pkg   string
}

// console is what this process has printed so far.
var console struct {
	sync.Mutex
	b     *testing.B // of the last line
	head  *testing.B
	name  string
	call  int // of the benchmark with that name, from 0
	pkg   string
	said  map[string]bool
	units []string // Unit lines that wait for a safe moment
	// doubts wait until the benchmarks below root have ended.
	doubts []doubt
	root   *testing.B
}

// A doubt is a warning, with the benchmarks that it holds for.
type doubt struct {
	text  string
	names []string
}

func nextLine(b *testing.B) (line, error) {
	console.Lock()
	defer console.Unlock()
	if b == console.b {
		return line{}, errors.New("a benchmark has one line and so one call of Run: use b.Run for each")
	}
	console.b = b
	if b.Name() == "" {
		return line{b: b}, nil
	}
	console.call++
	if b.Name() != console.name {
		console.head = b
		console.name = b.Name()
		console.call = 0
		console.pkg = importPath(b)
	}
	if root := rootOf(b); root != nil && root != console.root {
		console.root = root
		root.Cleanup(sayDoubts)
	}
	return line{b: b, head: console.head, first: console.call == 0, procs: procsOf(console.call), pkg: console.pkg}, nil
}

// printed reports whether there is a line at all. Under testing.Benchmark there
// is none.
func (l line) printed() bool { return l.b.Name() != "" }

// name returns the name on the line, less "Benchmark".
func (l line) name() string {
	name := strings.TrimPrefix(l.b.Name(), "Benchmark")
	if l.procs != 1 {
		name += "-" + strconv.Itoa(l.procs)
	}
	return name
}

// say prints a remark. Its capital letter keeps benchstat from taking it for a
// "key: value" line.
func (l line) say(remark string) {
	remark = "TPBench: " + text.Plain(remark)
	if l.first {
		fmt.Println(remark)
	} else {
		fmt.Fprintln(l.b.Output(), remark)
	}
}

// sayOnce prints a remark unless this process already has.
func (l line) sayOnce(remark string) {
	console.Lock()
	defer console.Unlock()
	if l.printed() && isNew(remark) {
		l.say(remark)
	}
}

// sayWhy prints a fact once, and its reason once for all facts.
func (l line) sayWhy(fact, reason string) {
	console.Lock()
	defer console.Unlock()
	switch {
	case !l.printed() || !isNew(fact):
	case isNew(reason):
		l.say(fact + ": " + reason)
	default:
		l.say(fact + " either")
	}
}

// warn notes a doubt about this benchmark. Each is printed once, after the last
// benchmark, with the names of all that it holds for.
func (l line) warn(warning string) {
	console.Lock()
	defer console.Unlock()
	remark := l.b.Name() + ": " + warning
	if !l.printed() || !isNew(remark) {
		return
	}
	if console.root == nil {
		l.say(remark)
		return
	}
	i := slices.IndexFunc(console.doubts, func(d doubt) bool { return d.text == warning })
	if i < 0 {
		i = len(console.doubts)
		console.doubts = append(console.doubts, doubt{text: warning})
	}
	console.doubts[i].names = append(console.doubts[i].names, l.b.Name())
}

func sayDoubts() {
	console.Lock()
	defer console.Unlock()
	// More names would not fit on a line. The record has each benchmark's own warnings.
	const mostNames = 2
	for _, d := range console.doubts {
		line{first: true}.say(text.Some(d.names, mostNames) + ": " + d.text)
	}
	console.doubts = nil
}

// isNew marks words as said. The caller holds the console.
func isNew(words string) bool {
	if console.said[words] {
		return false
	}
	if console.said == nil {
		console.said = map[string]bool{}
	}
	console.said[words] = true
	return true
}

// declare prints which way each metric improves, once for each unit that needs it.
func (l line) declare(metrics []result.Metric) {
	console.Lock()
	defer console.Unlock()
	for _, m := range metrics {
		unit := fmt.Sprintf("Unit %s better=%s", m.Unit, m.Better)
		if m.Better != result.Neither && !result.Obvious(m.Unit, m.Better) && isNew(unit) {
			console.units = append(console.units, unit)
		}
	}
	if l.first && len(console.units) > 0 {
		fmt.Println(strings.Join(console.units, "\n"))
		console.units = nil
	}
}
