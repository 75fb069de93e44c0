package vec

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/measure/memory"
)

// The name has CI run this in the emulator too, for NEON.
func TestHardwarePathsAgreeWithThePortableOne(t *testing.T) {
	const most, margin, s = 300, 16, 0.5
	// Small integers and halves add up exactly, fused or not, in any order.
	source := make([][]float64, 4)
	for i := range source {
		var err error
		source[i], err = memory.Alloc[float64](new(memory.Arena), most+2*margin)
		require.NoError(t, err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, a := range source[1:] {
		for i := range a {
			a[i] = float64(1 + rng.IntN(1000))
		}
	}
	loops := map[string]func(p *Path, a, b, c []float64){
		"copy":  func(p *Path, a, b, _ []float64) { p.Copy(a, b) },
		"scale": func(p *Path, a, b, _ []float64) { p.Scale(a, b, s) },
		"add":   func(p *Path, a, b, c []float64) { p.Add(a, b, c) },
		"triad": func(p *Path, a, b, c []float64) { p.Triad(a, b, c, s) },
		"axpy":  func(p *Path, a, b, _ []float64) { p.Axpy(a, b, s) },
		"sum":   func(p *Path, a, b, _ []float64) { a[:1][0] = p.Sum(b) },
		"stanzas": func(p *Path, a, b, c []float64) {
			for _, z := range []Stanzas{{8, 8}, {8, 3}, {1, 0}, {5, 2}, {16, 0}, {41, 7}} {
				p.StanzaAxpy(a, b, s, z)
				p.StanzaTriad(a[len(a)/2:], b, c, s, z)
			}
		},
	}
	// outcome runs a loop, and returns its array with the margins around it.
	outcome := func(p *Path, run func(p *Path, a, b, c []float64), n, shift int) []float64 {
		copy(source[0], source[1])
		run(p, source[0][8+shift:][:n], source[2][shift*3%8:][:n], source[3][shift*5%8:][:n])
		return slices.Clone(source[0])
	}
	reference := portable()
	tried := []string{}
	for _, vector := range vectorPaths() {
		for _, p := range []Path{vector, vector.NonTemporal()} {
			tried = append(tried, p.Name)
			for name, run := range loops {
				for i := range (most + 1) * 8 {
					n := i / 8
					shift := i % 8
					if !slices.Equal(outcome(&reference, run, n, shift), outcome(&p, run, n, shift)) {
						require.Failf(t, "the paths disagree", "%s of %s: %d elements, %d past a line",
							name, p.Name, n, shift)
					}
				}
			}
		}
	}
	t.Log("tried", tried)
	if runtime.GOARCH == "arm64" {
		assert.Equal(t, []string{"neon", "neon-nt"}, tried)
	}
	for _, p := range Paths() {
		assert.Equal(t, float64(1000*p.FMAWidth()), p.FMA(1000), p.Name)
	}
}

func TestPortableLoopsHaveTheirFormulas(t *testing.T) {
	p := portable()
	a := make([]float64, 5)
	b := []float64{1, 2, 3, 4, 5}
	c := []float64{10, 20, 30, 40, 50}
	p.Triad(a, b, c, 2)
	assert.Equal(t, []float64{21, 42, 63, 84, 105}, a)
	p.StanzaAxpy(a, b, -1, Stanzas{1, 1})
	assert.Equal(t, []float64{20, 42, 60, 84, 105}, a)
	p.Scale(a, b, 3)
	p.Add(a, a, c)
	assert.Equal(t, 195.0, p.Sum(a))
	assert.Panics(t, func() { p.Copy(a, b[:4]) })
}

func TestLongCopies(t *testing.T) {
	from := make([]float64, 5000)
	for i := range from {
		from[i] = float64(i + 1)
	}
	for _, p := range Paths() {
		to := make([]float64, len(from)+1)
		p.Copy(to[:len(from)], from)
		assert.True(t, slices.Equal(append(slices.Clone(from), 0), to), p.Name)
	}
}
