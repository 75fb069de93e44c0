package unit

// A family is a series of units that differ only in their prefix. Families of
// one dimension convert to each other, but a cast stays within its family.
type family struct {
	dimension dimension
	stems     []string // the spellings; the first is for display
	steps     []step   // in ascending order
}

// A dimension is named by its base unit.
type dimension string

const (
	dimTime   dimension = "sec"
	dimSize   dimension = "B"
	dimOps    dimension = "ops"
	dimTokens dimension = "tokens"
	dimCycles dimension = "cycles"
	dimTicks  dimension = "ticks"
	dimTPS    dimension = "tps"
	dimEnergy dimension = "J"
	dimHertz  dimension = "Hz"
)

// A step is one member of a family.
type step struct {
	prefix string
	// scale is the size in the dimension's base unit, except that times are in
	// nanoseconds, which makes the common ones whole numbers.
	scale float64
	code  Code // the low 36 bits of TPBench's code
}

// The ways in which a code's low 32 bits, v, give a scale.
const (
	codeOne   Code = 1 << 32 // 1
	codePow2  Code = 2 << 32 // 2^v
	codeNeg2  Code = 3 << 32 // 2^-v
	codePow10 Code = 7 << 32 // 10^v
	codeNeg10 Code = 8 << 32 // 10^-v
	codeTimes Code = 9 << 32 // v
)

var decimalSteps = []step{
	{"", 1, codeOne},
	{"K", 1e3, codePow10 | 3}, {"M", 1e6, codePow10 | 6}, {"G", 1e9, codePow10 | 9}, {"T", 1e12, codePow10 | 12},
	{"P", 1e15, codePow10 | 15}, {"E", 1e18, codePow10 | 18}, {"Z", 1e21, codePow10 | 21}, {"Y", 1e24, codePow10 | 24},
}

var metricSteps = []step{
	{"p", 1e-12, 0}, {"n", 1e-9, 0}, {"µ", 1e-6, 0}, {"m", 1e-3, 0},
	{"", 1, 0}, {"k", 1e3, 0}, {"M", 1e6, 0}, {"G", 1e9, 0}, {"T", 1e12, 0},
}

// Where the members of a family share no stem, the prefix is the whole name.
var (
	wallTime = family{dimTime, []string{""}, []step{
		{"as", 1e-9, codeNeg10 | 9}, {"fs", 1e-6, codeNeg10 | 6}, {"ps", 1e-3, codeNeg10 | 3},
		{"ns", 1, codeOne}, {"µs", 1e3, codePow10 | 3}, {"ms", 1e6, codePow10 | 6}, {"s", 1e9, codePow10 | 9},
	}}
	calendarTime = family{dimTime, []string{""}, []step{
		{"sec", 1e9, codeOne}, {"min", 60e9, codeTimes | 60}, {"hour", 3600e9, codeTimes | 3600},
		{"day", 86400e9, codeTimes | 86400}, {"month", 2629846e9, codeTimes | 2629846},
		{"year", 31558150e9, codeTimes | 31558150},
	}}
	decimalBytes = family{dimSize, []string{"B", "bytes", "byte", "Bytes"}, decimalSteps}
	binaryBytes  = family{dimSize, []string{""}, []step{
		{"bit", 0.125, codeNeg2 | 3}, {"B", 1, codeOne},
		{"KiB", 1 << 10, codePow2 | 10}, {"MiB", 1 << 20, codePow2 | 20},
		{"GiB", 1 << 30, codePow2 | 30}, {"TiB", 1 << 40, codePow2 | 40},
		{"PiB", 1 << 50, codePow2 | 50}, {"EiB", 1 << 60, codePow2 | 60},
		{"ZiB", 1 << 70, codePow2 | 70}, {"YiB", 1 << 80, codePow2 | 80},
	}}
	decimalBits = family{dimSize, []string{"bits", "bit"}, []step{
		{"", 1.0 / 8, 0}, {"K", 1e3 / 8, 0}, {"M", 1e6 / 8, 0}, {"G", 1e9 / 8, 0}, {"T", 1e12 / 8, 0},
	}}
	operations   = family{dimOps, []string{"ops", "op"}, decimalSteps}
	flops        = family{"FLOP", []string{"FLOP", "FLOPs", "flop", "flops"}, decimalSteps}
	tokens       = family{dimTokens, []string{"tokens", "token"}, decimalSteps}
	cycles       = family{dimCycles, []string{"cycles", "cycle", "cy"}, decimalSteps}
	ticks        = family{dimTicks, []string{"ticks", "tick"}, decimalSteps}
	transactions = family{dimTPS, []string{"tps"}, decimalSteps}
	joules       = family{dimEnergy, []string{"J", "Joules", "Joule", "joules", "joule"}, metricSteps}
	watts        = family{"W", []string{"W", "Watts", "Watt", "watts", "watt"}, metricSteps}
	hertz        = family{dimHertz, []string{"Hz"}, metricSteps}
	percent      = family{"%", []string{"%", "percent", "pct"}, []step{{"", 1, 0}}}
)

// families is in the order that settles shared names: "B" is decimal, and
// "bit" binary.
var families = []*family{
	&wallTime, &calendarTime, &decimalBytes, &binaryBytes, &decimalBits,
	&operations, &flops, &tokens, &cycles, &ticks, &transactions,
	&joules, &watts, &hertz, &percent,
}
