package build

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/testbin"
)

// A Linker builds one test binary in several layouts, from sources that do not change
// meanwhile. The go command takes longer to find that all else is up to date than the
// linker takes to link, so its command for the first layout is run again for the rest.
type Linker struct {
	builder *Builder
	pkg     Package
	scratch string

	first testbin.Binary
	// command is the linker's, or nil if that is not known.
	command []string
}

// Linker returns a Linker that keeps its own files in scratch.
func (b *Builder) Linker(p Package, scratch string) *Linker {
	return &Linker{builder: b, pkg: p, scratch: scratch}
}

// Link is like [Builder.Compile].
func (l *Linker) Link(ctx context.Context, layout int, out string) (testbin.Binary, error) {
	b := l.builder
	binary := l.first
	binary.Path = out
	if l.command != nil && layout > 0 && l.repeat(ctx, layout, out) == nil {
		return binary, nil
	}
	if l.first.Path == "" && layout > 0 && b.Unhooked(l.pkg) == nil && os.MkdirAll(l.scratch, 0o700) == nil {
		// If this fails, Compile will say why without the noise.
		if trace, err := b.goTest(ctx, b.hooks, l.pkg, layout, out, l.scratch, "-x", "-work"); err == nil {
			l.first = b.binary(l.pkg, out)
			l.command = linkCommand(trace)
			return l.first, nil
		}
	}
	var err error
	l.first, err = b.Compile(ctx, l.pkg, layout, out)
	l.command = nil
	return l.first, err
}

func (l *Linker) repeat(ctx context.Context, layout int, out string) error {
	args := slices.Clone(l.command[1:])
	for i, arg := range args {
		if arg == "-o" && i == 0 {
			args[i+1] = out
		} else if strings.HasPrefix(arg, "-randlayout=") {
			args[i] = fmt.Sprintf("-randlayout=%d", layout)
		}
	}
	b := l.builder
	_, _, err := b.tree.run(ctx,
		slices.Concat(b.env, b.redirected, b.hooks.env, []string{"TMPDIR=" + l.scratch}), l.command[0], args...)
	return err
}

var (
	workLine = regexp.MustCompile(`(?m)^WORK=(.*)$`)
	linkLine = regexp.MustCompile(`(?m)^(?:\w+='[^']*' )*(\S+/link -o .* -randlayout=.*)$`)
	word     = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\S+`)
)

// linkCommand finds the linker's command in the output of go's -x and -work, or
// returns nil.
func linkCommand(trace string) (command []string) {
	work := workLine.FindStringSubmatch(trace)
	line := linkLine.FindStringSubmatch(trace)
	if work == nil || line == nil {
		return nil
	}
	for _, w := range word.FindAllString(line[1], -1) {
		if unquoted, err := strconv.Unquote(w); err == nil && w[0] == '"' {
			w = unquoted
		}
		command = append(command, strings.ReplaceAll(w, "$WORK", work[1]))
	}
	if !filepath.IsAbs(command[0]) {
		return nil
	}
	return command
}
