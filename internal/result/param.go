package result

// A Param is the value that one parameter of a benchmark had.
type Param struct {
	Name string
	Kind Kind
	// Text is the value in the spelling of package strconv for its Kind, which
	// loses nothing.
	Text string
}

// A Kind is the type of a parameter.
type Kind uint8

// The types that a parameter can have.
const (
	String Kind = iota
	Int
	Uint
	Float
	Bool
)
