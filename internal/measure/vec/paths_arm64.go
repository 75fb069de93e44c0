package vec

// The assembly has one shape, that of a stanzaLoop, and takes only strides that
// are multiples of group. Go does the rest.
const group = 8

func copyNEON(a, b, c *float64, stride int, s float64, blocks, period int)
func scaleNEON(a, b, c *float64, stride int, s float64, blocks, period int)
func addNEON(a, b, c *float64, stride int, s float64, blocks, period int)
func triadNEON(a, b, c *float64, stride int, s float64, blocks, period int)
func axpyNEON(a, b, c *float64, stride int, s float64, blocks, period int)
func copyNEONNT(a, b, c *float64, stride int, s float64, blocks, period int)
func scaleNEONNT(a, b, c *float64, stride int, s float64, blocks, period int)
func addNEONNT(a, b, c *float64, stride int, s float64, blocks, period int)
func triadNEONNT(a, b, c *float64, stride int, s float64, blocks, period int)

// sumNEON takes a multiple of twice group, and not 0.
func sumNEON(a *float64, n int) float64
func fmaNEON(n int) float64

func vectorPaths() []Path {
	return []Path{{
		Name: "neon",
		stores: stores{
			whole(copyNEON, copyGo), whole(scaleNEON, scaleGo), whole(addNEON, addGo), whole(triadNEON, triadGo),
		},
		streaming: &stores{
			whole(copyNEONNT, copyGo), whole(scaleNEONNT, scaleGo),
			whole(addNEONNT, addGo), whole(triadNEONNT, triadGo),
		},
		axpy: whole(axpyNEON, axpyGo), striad: anyStride(triadNEON, triadGo), staxpy: anyStride(axpyNEON, axpyGo),
		sum: sumAny, fma: fmaNEON, fmaWidth: 16 * 2,
	}}
}

func anyStride(groups stanzaLoop, rest loop) stanzaLoop {
	tails := stanzas(rest)
	return func(a, b, c *float64, stride int, s float64, blocks, period int) {
		n := stride / group * group
		if n > 0 {
			groups(a, b, c, n, s, blocks, period)
		}
		if n < stride {
			tails(after(a, n), after(b, n), after(c, n), stride-n, s, blocks, period)
		}
	}
}

func whole(groups stanzaLoop, rest loop) loop {
	f := anyStride(groups, rest)
	return func(a, b, c *float64, n int, s float64) { f(a, b, c, n, s, 1, n) }
}

func sumAny(a *float64, n int) (sum float64) {
	most := n / (2 * group) * (2 * group)
	if most > 0 {
		sum = sumNEON(a, most)
	}
	if most < n {
		sum += sumGo(after(a, most), n-most)
	}
	return sum
}
