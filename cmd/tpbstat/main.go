// Tpbstat summarises and compares benchmark results, and says what this machine
// can count. Run `tpbstat -h` for its commands, and add -h to any of them for
// its flags and an example.
package main

import (
	"context"
	"os"

	"github.com/tpbench/tpbench/internal/drive/git"
)

func main() {
	git.HideToken()
	os.Exit(int(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)))
}
