//go:build unix

package build

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestOnlyPackagesWithIncludedFilesGetADigest(t *testing.T) {
	files := map[string]string{
		"go.mod":       "module m\ngo 1.24\n",
		"p/p.go":       "package p\nimport (_ \"m/own\"; _ \"m/shared\")\n",
		"own/a.go":     "package own\n",
		"own/a.s":      "#include \"textflag.h\"\n#include \"own.h\"\n",
		"own/own.h":    "",
		"shared/a.go":  "package shared\n",
		"shared/a.s":   "#include \"../inc/n.h\"\n",
		"helper/a.go":  "package helper\n",
		"helper/a.s":   "#include \"../inc/n.h\"\n",
		"inc/n.h":      "#define N 1\n",
		"inc/unused.h": "",
	}
	var b *Builder
	p := Package{ImportPath: "m/p"}
	flagsOf := func(f Flags) []string {
		b = builderOf(t, Tree{Dir: testenv.Folder(t, files)})
		b.flags = f
		p.Dir = filepath.Join(b.tree.Dir, "p")
		flags, err := b.digestFlags(t.Context(), p)
		require.NoError(t, err)
		return flags
	}
	first := flagsOf(Flags{})
	assert.Regexp(t, `^-gcflags=m/shared=-D=\w+ -gcflags=m/p=$`, strings.Join(first, " "))

	files["inc/unused.h"] = "// edited"
	assert.Equal(t, first, flagsOf(Flags{}), "the cache stays warm, wherever the checkout lies")

	files["inc/n.h"] = "#define N 2\n"
	assert.NotEqual(t, first, flagsOf(Flags{}))

	test := "package p\nimport _ \"m/helper\"\n"
	require.NoError(t, os.WriteFile(filepath.Join(p.Dir, "p_test.go"), []byte(test), 0o644))
	flags, err := b.digestFlags(t.Context(), p)
	require.NoError(t, err)
	assert.Contains(t, flags[0], "m/helper=-D=", "other tests bring other packages")

	for own, want := range map[string]string{
		"-N -l":       `shared=-D=\w+ -gcflags=m/p=-N -l$`,
		"all=-N":      `shared=-N -D=\w+ -gcflags=m/p=-N$`,
		"./sha...=-B": `shared=-B -D=\w+ -gcflags=m/p=$`,
	} {
		b.flags.GCFlags = own
		flags, err := b.digestFlags(t.Context(), p)
		require.NoError(t, err)
		assert.Regexp(t, want, strings.Join(flags, " "), "the user's flags stay")
	}
}

func TestVariablesOfCgoLeadToTheCheckout(t *testing.T) {
	root := testenv.Folder(t, nil)
	t.Setenv("CPATH", "/usr/include:"+root+"/inc")
	t.Setenv("LIBRARY_PATH", root+"-other")
	b := Builder{
		tree: Tree{root: root, mirror: "/copy"},
		env:  []string{"CGO_CFLAGS=-O2 -I" + root + "/inc -isystem " + root + " -I/opt" + root},
	}
	assert.Equal(t, []string{
		"CGO_CFLAGS=-O2 -I/copy" + root + "/inc -isystem /copy" + root + " -I/opt" + root,
		"CPATH=/usr/include:/copy" + root + "/inc",
	}, b.redirect())
}

func TestHeadersThatPkgConfigFinds(t *testing.T) {
	testenv.Command(t, "sh", "dash")
	dir := testenv.Folder(t, map[string]string{"p/p.go": "// #include <x.h>", "inc/x.h": "", "config": "echo -I../inc"})
	b := Builder{env: []string{"PKG_CONFIG=sh ../config"}}
	s := &Source{Dir: filepath.Join(dir, "p"), CgoFiles: []string{"p.go"}, CgoPkgConfig: []string{"x"}}
	b.findIncluded(t.Context(), s)
	assert.Equal(t, []string{"../inc/x.h"}, s.Native())
	assert.NotEmpty(t, s.digest)
}
