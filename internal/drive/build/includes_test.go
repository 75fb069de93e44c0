package build

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestWhatNativeCodeTakesIn(t *testing.T) {
	top := testenv.Folder(t, map[string]string{
		"p/sub/a.h":   "#pragma once\n#  include \"b.h\"\n",
		"p/sub/b.h":   "#include \"a.h\"\n#include <stdio.h>\n",
		"p/table.bin": "",
		"inc/c.h":     "",
		"lib/libx.a":  "#include \"../inc/c.h\"",
		"lib/y.o":     "",
		"fixed/d.h":   "",
	})
	for _, c := range []struct{ source, flags, want string }{
		{`#include <stdio.h>`, "-O2", ""},
		{`// #include "sub/a.h"`, "", "p/sub/a.h p/sub/b.h"},
		{`#include "../inc/c.h"`, "", "inc/c.h"},
		{`#include <c.h>`, "", ""},
		{`#include <c.h>`, "-I../inc", "inc/c.h"},
		{`#if __has_include(<c.h>)`, "-isystem ../inc", "inc/c.h"},
		{``, "-include c.h -iquote../inc", "inc/c.h"},
		{`asm(".incbin \"table.bin\"");`, "", "p/table.bin"},
		{``, "-lx -L../lib", "lib/libx.a"},
		{``, "-Wl,-L,../lib -l :libx.a ../lib/y.o", "lib/libx.a lib/y.o"},
		{`#include <d.h>`, "-I../fixed", ""},
		{`#include CHOSEN`, "", "inc/c.h p/sub/a.h p/sub/b.h"},
	} {
		own := filepath.Join(top, "p/own.c")
		require.NoError(t, os.WriteFile(own, []byte(c.source), 0o644))
		search := includeSearch{dir: filepath.Dir(own), top: top, fixed: []string{filepath.Join(top, "fixed")}}
		found := search.run([]string{"own.c"}, strings.Fields(c.flags))
		delete(found, own)
		var names []string
		for _, path := range slices.Sorted(maps.Keys(found)) {
			names = append(names, filepath.ToSlash(path[len(top)+1:]))
		}
		assert.Equal(t, c.want, strings.Join(names, " "), "%s %s", c.source, c.flags)
	}
}
