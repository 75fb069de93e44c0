package result

// Uncovered is changed code of the new side that no benchmark executed.
type Uncovered struct {
	// File is relative to the repository, with slashes.
	File string
	// Line and End are the first line and the last.
	Line, End int
	// Function is as in "vm.(*VM).Run".
	Function string
}

// uncoveredInBoth returns the lines that both lists have.
func uncoveredInBoth(first, second []Uncovered) (both []Uncovered) {
	for _, a := range first {
		for _, b := range second {
			common := Uncovered{File: a.File, Line: max(a.Line, b.Line), End: min(a.End, b.End), Function: a.Function}
			if a.File == b.File && a.Function == b.Function && common.Line <= common.End {
				both = AppendNew(both, common)
			}
		}
	}
	return both
}
