package follow

import "strings"

// Tour returns the value of PlainVariable that has several sub-benchmarks of a function led,
// each as it is reached. Names hold no spaces. The first Reply of each has its place among
// them in Ops.
func Tour(names []string) string { return " " + strings.Join(names, " ") + " " }

// Touring reports whether more benchmarks may be led after one.
func (c *Calls) Touring() bool { return strings.HasPrefix(c.name, " ") }

// reach reports whether a benchmark is on the tour, and if so forgets the one before.
func (c *Calls) reach(name string) bool {
	before, _, found := strings.Cut(c.name, " "+name+" ")
	if found {
		c.place = int64(strings.Count(before, " "))
		c.procs = 0
	}
	return found
}

// Bypasses reports whether a sub-benchmark is neither on the tour nor around one that is.
func (c *Calls) Bypasses(name string) bool {
	return c.Touring() && strings.Contains(name, "/") &&
		!strings.Contains(c.name, " "+name+" ") && !strings.Contains(c.name, " "+name+"/")
}
