package reach

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyWhatTestsAloneUseIsTestData(t *testing.T) {
	const (
		head     = "package q\nimport (_ \"embed\"; \"os\"; \"testing\")\n"
		reads    = "func BenchmarkF(b *testing.B) { os.ReadFile(name) }\nconst name = "
		embeds   = "func BenchmarkF(b *testing.B) { print(page) }\n//go:embed pages/a\nvar page string"
		mainSays = "package main\nconst dir = \"pages\""
	)
	for name, c := range map[string]struct {
		test, main, file string
		isTestData       bool
	}{
		"in testdata":                {reads + `""`, "", "testdata/a", true},
		"below the package":          {reads + `"pages/a"`, "", "q/pages/a", true},
		"elsewhere, for benchmarks":  {reads + `"../bench/a"`, "", "bench/a", true},
		"embedded":                   {embeds, "", "q/pages/a", true},
		"elsewhere":                  {reads + `"../pages/a"`, "", "pages/a", false},
		"named by a command":         {reads + `"pages/a"`, mainSays, "q/pages/a", false},
		"a page named by a command":  {reads + `"a.md"`, mainSays, "q/pages/a.md", false},
		"embedded, and named by one": {embeds, mainSays, "q/pages/a", false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := "\n-- q/q_test.go\n" + head + c.test + "\n-- cmd/main.go\n" + c.main + "\n-- " + c.file + "\nfirst"
			got := change(t, "m/q", files, "first", "second")
			effect := got.Effects["BenchmarkF"]
			if c.isTestData {
				assert.Equal(t, [][2]string{{c.file, c.file}}, got.TestData)
				assert.True(t, effect.Tests)
				assert.False(t, effect.Code)
			} else {
				assert.Empty(t, got.TestData)
				assert.Equal(t, []string{c.file}, effect.Causes)
			}
		})
	}
}

func TestAnotherPackagesSourceMattersOnlyIfAPathLeadsThere(t *testing.T) {
	for literal, affects := range map[string]bool{"example.com/sdk/trace": false, "../trace": true, "*.go": true} {
		files := "\n-- q/q_test.go\npackage q\nimport (\"os\"; \"testing\")\n" +
			"func BenchmarkF(b *testing.B) { os.ReadDir(\"" + literal + "\") }\n-- trace/t.go\npackage trace\nconst x = \"first\""
		assert.Equal(t, affects, change(t, "m/q", files, "first", "second").Effects["BenchmarkF"].Code, literal)
	}
}

func TestATestFileIsNoInputForItsFoldersName(t *testing.T) {
	files := "\n-- q/q_test.go\npackage q\nimport (\"os\"; \"testing\")\n" +
		"func BenchmarkF(b *testing.B) { os.ReadDir(\"q\") }\nfunc TestG(*testing.T) { print(\"first\") }"
	assert.Zero(t, change(t, "m/q", files, "first", "second").Effects["BenchmarkF"])
}

func TestAFileElsewhereMattersOnlyIfAPathMayLeadThere(t *testing.T) {
	for path, affects := range map[string]bool{
		`"settings"`:                        false,
		`filepath.Join("..", name)`:         true,
		`filepath.Join(name, "x.tmpl")`:     true,
		`os.Getenv("DATA")`:                 true,
		`must(filepath.Abs(name))`:          true,
		`runtime.FuncForPC(0).Name() + "/"`: true,
	} {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			files := "\n-- q/q_test.go\npackage q\nimport (\"os\"; \"path/filepath\"; \"runtime\"; \"testing\")\n" +
				"var name string\nfunc must(s string, _ error) string { return s }\n" +
				"func BenchmarkF(b *testing.B) { os.ReadFile(" + path + ") }\n-- shared/x.tmpl\nfirst"
			assert.Equal(t, affects, change(t, "m/q", files, "first", "second").Effects["BenchmarkF"].Code)
		})
	}
}
