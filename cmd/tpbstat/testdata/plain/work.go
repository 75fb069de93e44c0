// Package plain is the root of a module whose benchmarks know nothing of tpbtest.
package plain

import "example.com/pages"

// Op causes Faults page faults.
func Op() { pages.Touch(Faults) }

// SetUp causes many more.
func SetUp() { pages.Touch(2000) }
