package main

import (
	"go/build"
	"go/format"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryPlantFindsItsFunctionInThisToolchain(t *testing.T) {
	names := map[string]bool{}
	for _, p := range plants {
		names[p.name()] = true
		dir := t.TempDir()
		require.NoError(t, copyPackage(p.pkg, filepath.Join(build.Default.GOROOT, "src", p.pkg), dir))
		require.NoError(t, p.plantIn(dir, dose{Units: 1, CallsPerSecond: 1000}))
		src, err := os.ReadFile(filepath.Join(dir, "planted.go"))
		require.NoError(t, err)
		_, err = format.Source(src)
		assert.NoError(t, err, p.name())
	}
	assert.Len(t, names, 40)
}

func TestEveryIndirectPlantBuildsInThisToolchain(t *testing.T) {
	for _, p := range indirectPlants {
		dir := t.TempDir()
		require.NoError(t, copyPackage(p.pkg, filepath.Join(build.Default.GOROOT, "src", p.pkg), dir))
		require.NoError(t, p.plantIn(dir, dose{}))
		assert.NoError(t, commands(dir, []string{"go", "mod", "init", modulePath(p.pkg)}, []string{"go", "build"}), p.name())
	}
	assert.Len(t, indirectPlants, 10)
}

func TestTheReferenceHasStudentsInterval(t *testing.T) {
	// The logarithms have a mean of 0.2 and a deviation of 0.1, and t is 4.303.
	c := reference{Pairs: [][2]float64{{1, math.Exp(0.1)}, {2, 2 * math.Exp(0.2)}, {1, math.Exp(0.3)}}}.change()
	assert.InDelta(t, 0.2, math.Log(c.ratio), 1e-9)
	assert.InDelta(t, 0.2+0.4303/math.Sqrt(3), math.Log(c.high), 1e-4)
}

func TestTheSummaryCountsPassesAndUnexplainedSizes(t *testing.T) {
	large := change{1.5, 1.4, 1.6}
	var explained answer
	require.NoError(t, explained.read([]byte(`{"notes": ["The base is x.", "It is slower at go test's length."],
		"rows": [{"unit": "sec/op", "gate": "fail", "ratio": 3, "low": 2.9, "high": 3.1}]}`)))
	explained.status = 1
	text := summary([]outcome{
		{goTest: large, pr: &answer{status: 1, time: change{1.55, 1.5, 1.7}}},
		{goTest: large, pr: &answer{status: 1, time: change{1.65, 1.5, 1.7}}},
		{goTest: large, pr: &answer{status: 1, time: change{1.1, 1.05, 1.15}}},
		{goTest: large, pr: &explained},
		{goTest: large, pr: &answer{time: change{1, 0.99, 1.01}}},
		{goTest: large, pr: &answer{status: 2}},
		{goTest: change{1.1, 0.9, 1.3}, pr: &answer{}},
	})
	assert.Contains(t, text, "Of 7 plants, go test puts 6 above 15%, and pr passed 1 of those. It gave 1 no verdict.")
	assert.Contains(t, text, "a change in 4. For 3, ")
	assert.Contains(t, text, "No note explains 2 of those, and for 1 of them")
}
