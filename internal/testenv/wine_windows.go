//go:build wine

package testenv

import _ "unsafe" // for go:linkname

// Wine 8 lacks the call by which os.RemoveAll deletes, and says so with a status that Go does not
// expect. This switch of Go's own tests makes it delete as on older Windows. The linker allows the
// reference only with -checklinkname=0, hence the build tag. An overlay of the package would need
// neither, but most of the standard library would be compiled again.
//
//go:linkname deleteAsOnOlderWindows internal/syscall/windows.TestDeleteatFallback
var deleteAsOnOlderWindows bool

func init() { deleteAsOnOlderWindows = true }
