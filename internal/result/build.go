package result

import (
	"runtime/debug"
	"slices"
	"strings"
)

// A Build names what makes a binary slower than an ordinary one, such as "-race -cover".
// It is empty if that is not known.
type Build string

// The words of a Build.
const (
	Ordinary    Build = "ordinary"
	Race        Build = "-race"
	MSan        Build = "-msan"
	ASan        Build = "-asan"
	Unoptimised Build = "unoptimised"
	Covered     Build = "-cover"
)

// BuildOf returns the Build of a binary with these settings.
func BuildOf(settings []debug.BuildSetting) Build {
	b := Ordinary
	for _, s := range settings {
		switch flags := strings.FieldsFunc(s.Value, func(r rune) bool { return r == ' ' || r == '=' }); {
		case slices.Contains([]Build{Race, MSan, ASan, Covered}, Build(s.Key)) && s.Value == "true":
			b = b.With(Build(s.Key))
		case s.Key == "-gcflags" && (slices.Contains(flags, "-N") || slices.Contains(flags, "-l")):
			b = b.With(Unoptimised)
		}
	}
	return b
}

// With returns b with one more word.
func (b Build) With(word Build) Build {
	words := append(strings.Fields(strings.TrimPrefix(string(b), string(Ordinary))), string(word))
	slices.Sort(words)
	return Build(strings.Join(slices.Compact(words), " "))
}

// Has reports whether b has a word.
func (b Build) Has(word Build) bool { return slices.Contains(strings.Fields(string(b)), string(word)) }
