package graft

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/testenv"
)

// jobFor returns the job of giving a new test file to a package that was m/old, and is m/v2/p.
// Its compiler objects to every line of the old side that has the word Added.
func jobFor(t *testing.T, test string) Job {
	const code = "func F() {}"
	roots := [2]string{
		testenv.Folder(t, map[string]string{"go.mod": "module m", "old/p.go": "package old\n" + code}),
		testenv.Folder(t,
			map[string]string{"go.mod": "module m/v2", "p/p.go": "package p\n" + code, "p/a_test.go": test}),
	}
	diff, err := treediff.Compare(roots)
	require.NoError(t, err)
	old := &build.Source{Name: "old", Dir: diff.Path(result.Old, "old"), TestGoFiles: []string{"own_test.go"}}
	now := &build.Source{Name: "p", Dir: diff.Path(result.New, "p"), XTestGoFiles: []string{"a_test.go"}}
	j := Job{Diff: diff, Donor: result.New}
	j.Programs = [2]build.Program{{Target: old}, {Target: now, Sources: map[string]*build.Source{"m/v2/p": now}}}
	j.Try = func(edits []build.Edit) (complaints [2]error, _ error) {
		for i, line := range strings.Split(contentOf(j, edits, result.Old), "\n") {
			if strings.Contains(line, "Added") {
				complaints[result.Old] = fmt.Errorf("# m/old\nold/a_test.go:%d:1: undefined: Added", i+1)
			}
		}
		return complaints, nil
	}
	return j
}

// contentOf returns the test file that edits give a side.
func contentOf(j Job, edits []build.Edit, side result.Side) string {
	for _, e := range edits {
		if _, ours := j.Diff.Name(side, e.Path); ours && e.Content != nil {
			return string(e.Content)
		}
	}
	return ""
}

func TestTheOtherSideGetsTheTestsUnderItsOwnNames(t *testing.T) {
	const test = "package p_test\nimport (\"m/v2/p\"; q \"m/v2/p\"; \"os\")\n"
	j := jobFor(t, test)
	j.Data = [][2]string{{"old/testdata/in", "p/testdata/in"}}
	g, err := j.Run()
	require.NoError(t, err)
	assert.Equal(t, Graft{Edits: []build.Edit{
		{Path: j.Diff.Path(result.Old, "old/testdata/in"), From: j.Diff.Path(result.New, "p/testdata/in")},
		{Path: j.Diff.Path(result.Old, "old/own_test.go")},
		{
			Path:    j.Diff.Path(result.Old, "old/a_test.go"),
			Content: []byte("package old_test\nimport (p \"m/old\"; q \"m/old\"; \"os\")\n"),
		},
		{Path: j.Diff.Path(result.New, "p/a_test.go"), Content: []byte(test)},
	}}, g)
}

func TestWhatDoesNotBuildIsTakenOutOnBothSides(t *testing.T) {
	for name, c := range map[string]struct{ test, left string }{
		"a function, with its comment": {"// A is new.\nfunc A() { Added() }\nfunc B() {}", "func B() {}"},
		"one variable of a group":      {"var (\na = Added\nb = 1\n)", "var ( b = 1 )"},
		"constants that count":         {"const (\na = iota + Added\nb\n)\nconst c = 1", "const c = 1"},
		"a method, with its type":      {"type T int\ntype U int\nfunc (T) m() { Added() }", "type U int"},
		"an init, with what it sets up": {
			"var a int\nvar b int\nfunc init() { a = Added }\nfunc BenchmarkA() {}", "var b int",
		},
		"no semicolon is left": {"var a = Added;\nvar b int", "var b int"},
	} {
		j := jobFor(t, "package p\n"+c.test)
		g, err := j.Run()
		require.NoError(t, err, name)
		assert.Contains(t, g.Complaint, "undefined: Added", name)
		for _, side := range result.Sides {
			content := contentOf(j, g.Edits, side)
			assert.Equal(t, c.left, strings.Join(strings.Fields(content)[2:], " "), name)
			assert.Equal(t, 1+strings.Count(c.test, "\n"), strings.Count(content, "\n"), "lines keep their numbers")
		}
	}
}

func TestWithoutTestMainThereIsNoGraft(t *testing.T) {
	_, err := jobFor(t, "package p\nfunc TestMain() { Added() }").Run()
	assert.EqualError(t, err, "old/a_test.go:2:1: undefined: Added")
	assert.False(t, build.MachineFailure(err))
}

func TestAFailureOfTheMachineIsNoComplaint(t *testing.T) {
	j := jobFor(t, "package p\nfunc A() {}")
	j.Try = func([]build.Edit) ([2]error, error) {
		return [2]error{errors.New("a_test.go:2:1: undefined: x"), errors.New("compile: signal: killed")}, nil
	}
	_, err := j.Run()
	assert.True(t, build.MachineFailure(err), err)
}
