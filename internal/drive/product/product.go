// Package product tells the files that a repository's product uses from the inputs of its tests.
//
// Where a benchmark's input has changed, both sides are given one version of it. Done to a
// template or a table of rules, that would hide the very change that is to be measured. So
// a file counts as the product's if any code of the repository other than tests may mean it,
// whether or not a benchmark imports that code.
package product

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Files are those of the product, in one or more versions of a repository.
type Files struct {
	mentions func() *mentions
}

// In returns the Files of some checkouts. It reads them when it is first asked.
func In(checkouts ...fs.FS) Files {
	return Files{sync.OnceValue(func() *mentions {
		m := newMentions()
		for _, checkout := range checkouts {
			m.read(checkout)
		}
		return m
	})}
}

var (
	testFolder = regexp.MustCompile(`(?i)^_*(test[-_]?data|(test[-_]?)?fixtures?)$`)
	// assetFolder matches the usual homes of what a program loads by a path that only its users give.
	assetFolder = regexp.MustCompile(`(?i)^(templates?|views|assets|static|public|resources|locales|migrations|rules)$`)
)

// InTestFolder reports whether a file lies below a folder such as testdata.
func InTestFolder(name string) bool {
	return slices.ContainsFunc(folders(name), testFolder.MatchString)
}

func folders(name string) []string { return strings.Split(path.Dir(name), "/") }

// Has reports whether the product may use a file, which is named from the repository's root.
func (f Files) Has(name string) bool {
	m := f.mentions()
	if m.embeds(name) {
		return true
	}
	if !InTestFolder(name) {
		return m.names(m.code, name) || m.names(m.scripts, name) ||
			slices.ContainsFunc(folders(name), assetFolder.MatchString)
	}
	// Scripts and generators that name test data mostly make it. So it takes the product's own
	// code, which must name the folder. Tools name testdata to skip it, so there it takes more.
	for _, folder := range folders(name) {
		if testFolder.MatchString(folder) && m.code[folder] {
			_, below, _ := strings.Cut(name, folder+"/")
			return folder != "testdata" || m.names(m.code, below)
		}
	}
	return false
}
