package tpbtest_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

// TestKeepAllocatesNothing writes a program, since a size must be known to the compiler.
func TestKeepAllocatesNothing(t *testing.T) {
	const most = 64 << 10
	sizes := []int{0, 1, 8, 63, 64, 65, 72, 1023, 1024, 1025, 1032, most}
	for rng := rand.New(rand.NewPCG(5, 6)); len(sizes) < 40; {
		sizes = append(sizes, rng.IntN(most>>rng.IntN(10)))
	}
	var program strings.Builder
	program.WriteString("package main\nimport (\"testing\"; \"github.com/tpbench/tpbench/tpbtest\")\n" +
		"//go:noinline\nfunc made[T any]() (v T) { return }\nfunc main() {\n")
	for _, size := range sizes {
		for _, typ := range []string{fmt.Sprintf("[%d]byte", size), fmt.Sprintf("[%d]*int", size/8)} {
			fmt.Fprintf(&program, "println(%q, int(testing.AllocsPerRun(10, "+
				"func() { tpbtest.Keep(made[%[1]s]()); var v %[1]s; tpbtest.Keep(v); tpbtest.Keep(&v) })))\n", typ)
		}
	}
	source := filepath.Join(t.TempDir(), "main.go")
	require.NoError(t, os.WriteFile(source, []byte(program.String()+"}\n"), 0o644))
	out, status := testenv.Exec(t, nil, testenv.Build(t, "build", source))
	require.Zero(t, status, out)
	assert.Equal(t, 2*len(sizes), strings.Count(out, " 0\n"), out)
}
