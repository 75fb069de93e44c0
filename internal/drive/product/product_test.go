package product

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestWhichFilesAreTheProducts(t *testing.T) {
	const pkg = "package x\n"
	says := func(text string) string { return pkg + "var _ = `" + text + "`" }
	for name, c := range map[string]struct {
		by, text, file string
		has            bool
	}{
		"its name":            {"cmd/x.go", says("index.tmpl"), "pages/index.tmpl", true},
		"its folder":          {"cmd/x.go", says("./pages"), "pages/index.tmpl", true},
		"a folder further up": {"cmd/x.go", says("pages"), "pages/parts/top.tmpl", true},
		"its ending":          {"cmd/x.go", says("*.tmpl"), "pages/index.tmpl", true},
		"a default in a tag":  {"x.go", pkg + "type T struct{ Dir string `default:\"pages\"` }", "pages/a", true},
		"embedded":            {"web/x.go", pkg + "//go:embed \"a b\" all:p*\nvar f F", "web/pages/x/y", true},
		"embedded test data":  {"x.go", pkg + "//go:embed testdata\nvar f F", "testdata/a", true},
		"in an image":         {"Dockerfile", "COPY pages/ /srv", "pages/a", true},
		"in a configuration":  {"etc/site.yaml", "root: ../pages", "pages/a", true},
		"a usual home":        {"x.go", pkg, "web/templates/a", true},
		"fixtures it loads":   {"x.go", says("fixtures"), "fixtures/a.sql", true},
		"test data it loads":  {"x.go", says("testdata/a.json"), "testdata/a.json", true},

		"not what a test names":       {"x_test.go", says("pages"), "pages/a", false},
		"not what a helper names":     {"x.go", says("pages") + "\nfunc F(t *testing.T) {}", "pages/a", false},
		"not what a dependency names": {"vendor/d/x.go", says("pages"), "pages/a", false},
		"not an import":               {"x.go", pkg + `import "m/pages"`, "pages/a", false},
		"not all below a package":     {"json/x.go", says("json"), "json/corpus/a", false},
		"not testdata that it skips":  {"x.go", says("testdata"), "testdata/a.json", false},
		"not a namesake in testdata":  {"x.go", says("a.json"), "testdata/templates/a.json", false},
		"not generated test data":     {"x.go", "//go:build ignore\n\n" + says("testdata/a"), "testdata/a", false},
		"not fetched test data":       {"Makefile", "curl -o testdata/a", "testdata/a", false},
	} {
		checkout := fstest.MapFS{c.by: {Data: []byte(c.text)}}
		assert.Equal(t, c.has, In(fstest.MapFS{}, checkout).Has(c.file), name)
	}
}
