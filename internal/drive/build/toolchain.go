package build

import (
	"go/version"
	"strings"
)

const (
	// oldestGo is the oldest toolchain that tests build benchmarks with.
	oldestGo = "go1.20"
	// layoutsGo is the first whose linker has -randlayout, and whose package testing takes the hooks.
	layoutsGo = "go1.23"
)

// olderThan compares a GOVERSION with a release. Toolchains before 1.16 have no GOVERSION,
// and one that is in development is not old.
func olderThan(goVersion, release string) bool {
	name, _, _ := strings.Cut(goVersion, " ") // experiments may follow
	return goVersion == "" || version.IsValid(name) && version.Compare(name, release) < 0
}

// hasLayouts reports whether the linker can order functions at random.
func (b *Builder) hasLayouts() bool { return !olderThan(b.GoVersion, layoutsGo) }
