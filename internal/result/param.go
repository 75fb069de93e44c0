package result

// A Param is the value that one parameter of a benchmark had.
type Param struct {
	Name string
	Kind Kind
	// Text is the value in the spelling of package strconv for its Kind, which
	// loses nothing.
	Text string
	// Unit is that of a number, if it has one.
	Unit   string
	Source Source
	Check  CheckKind
}

// A Kind is the type of a parameter or an output.
type Kind uint8

// The types that a parameter can have.
const (
	String Kind = iota
	Int
	Uint
	Float
	Bool
)

// A Source says where the value of a parameter came from.
type Source uint8

// The sources.
const (
	FromDefault Source = iota
	FromFlag
	FromEnvironment
	FromFile
)

// A CheckKind says how the value of a parameter was checked.
type CheckKind uint8

// The kinds of check.
const (
	Unchecked CheckKind = iota
	InRange
	InList
	ByFunction
)

// An Output is an array of numbers that a benchmark gives beside its metrics.
type Output struct {
	Name, Description, Unit string
	// Kind and Size, in bytes, are those of an element.
	Kind Kind
	Size int
	// Dims has the length of each dimension, the one that varies fastest first.
	Dims []int
	// Data holds the elements, little-endian.
	Data []byte
}

// A Kernel is what a benchmark declares about itself.
type Kernel struct {
	// Name is the benchmark's, without the sub-benchmarks of its sweep.
	Name, Description string
	// Params have their defaults as values, and Outputs have no data.
	Params  []DeclaredParam
	Outputs []Output
}

// A DeclaredParam is a parameter with its default, and a line about it.
type DeclaredParam struct {
	Param
	About string
}
