package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/term"

	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/text"
)

// A status is an exit status. As an error, it ends a command that has already
// said all there is to say.
type status int

const (
	statusFine         status = 0
	statusFound        status = 1 // a regression, or damage
	statusTrouble      status = 2 // bad usage, unreadable input, a crashed run, or nothing compared
	statusInconclusive status = 3
)

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A console is where a command reads and writes.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// warn prints a line on standard error.
func (c console) warn(sentence string) {
	fmt.Fprintln(c.stderr, "tpbstat:", text.Plain(sentence))
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// width returns that of the terminal on standard output, else what COLUMNS says, else 0.
func (c console) width() int {
	if f, ok := c.stdout.(*os.File); ok {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			return width
		}
	}
	width, _ := strconv.Atoi(os.Getenv("COLUMNS")) // 0 unless it is a number
	return max(width, 0)
}

// A command is one of the jobs of tpbstat.
type command struct {
	name     string // one word or two
	operands string
	summary  string
	details  string
	example  string
	// verbatim says that flags end at the first operand, because the operands
	// are another program's command line.
	verbatim bool
	// setUp defines the flags, and returns what to do once they are parsed.
	setUp func(*flag.FlagSet) action
}

type action func(ctx context.Context, c console, operands []string) error

// A usageError is a mistake in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

// run is tpbstat.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) status {
	c := console{stdin, stdout, stderr}
	if len(args) == 0 {
		fmt.Fprint(stderr, overview)
		return statusTrouble
	}
	if args[0] == "help" {
		args = append(slices.Clone(args[1:]), "-h")
	}
	cmd, args, err := find(args)
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	if err == nil {
		act := cmd.setUp(flags)
		if args, err = cmd.parse(flags, args); err == nil {
			err = act(ctx, c, args)
		}
	}
	return c.conclude(cmd, flags, err)
}

// conclude reports how a command ended.
func (c console) conclude(cmd command, flags *flag.FlagSet, err error) status {
	if s, ok := errors.AsType[status](err); ok {
		return s
	}
	switch {
	case err == nil:
		return statusFine
	case errors.Is(err, flag.ErrHelp):
		cmd.help(c.stdout, flags)
		return statusFine
	}
	for line := range strings.Lines(err.Error()) {
		c.warn(strings.TrimRight(strings.ReplaceAll(line, "\t", "    "), "\n"))
	}
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(c.stderr, "Run `%s -h` for help.\n", cmd.title())
	}
	return statusTrouble
}

// find returns the command that args begin with, and the rest of them.
func find(args []string) (command, []string, error) {
	all := commands()
	var family []string
	for _, cmd := range all[1:] {
		words := strings.Fields(cmd.name)
		if len(args) >= len(words) && slices.Equal(args[:len(words)], words) {
			return cmd, args[len(words):], nil
		}
		if len(args) > 0 && args[0] == words[0] {
			family = append(family, words[1])
		}
	}
	if family == nil {
		return all[0], args, nil
	}
	group := command{name: args[0], operands: "COMMAND"}
	if len(args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, args[1]) {
		return group, nil, flag.ErrHelp
	}
	return group, nil, usageError(fmt.Sprintf("the commands of %s are %s", args[0], text.List(family)))
}

// parse sets the flags and returns the operands. Flags may follow operands.
func (cmd command) parse(flags *flag.FlagSet, args []string) ([]string, error) {
	var operands []string
	for {
		if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
			return nil, err
		} else if err != nil {
			return nil, usageError(err.Error())
		}
		rest := flags.Args()
		if used := len(args) - len(rest); len(rest) == 0 || cmd.verbatim || used > 0 && args[used-1] == "--" {
			return append(operands, rest...), nil
		}
		operands = append(operands, rest[0])
		args = rest[1:]
	}
}

func (cmd command) title() string { return strings.TrimSpace("tpbstat " + cmd.name) }

func (cmd command) help(w io.Writer, flags *flag.FlagSet) {
	fmt.Fprintln(w, strings.TrimSpace("Usage: "+cmd.title()+" [flags] "+cmd.operands))
	if cmd.summary != "" {
		fmt.Fprintf(w, "\n%s.\n", cmd.summary)
	}
	if cmd.details != "" {
		fmt.Fprintf(w, "\n%s\n", cmd.details)
	}
	heading := "\nCommands:\n"
	example := cmd.example
	for _, other := range commands()[1:] {
		if strings.HasPrefix(other.title(), cmd.title()+" ") {
			fmt.Fprintf(w, "%s  %-11s %s\n", heading, other.name, other.summary)
			heading = ""
			if example == "" {
				example = other.example
			}
		}
	}
	fmt.Fprintf(w, "\nExample:\n  %s\n", strings.ReplaceAll(example, "\n", "\n  "))
	var defaults strings.Builder
	flags.SetOutput(&defaults)
	flags.PrintDefaults()
	if defaults.Len() > 0 {
		fmt.Fprintf(w, "\nFlags:\n%s", defaults.String())
	}
}

// A choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value   *T
	allowed []T
}

// choose defines such a flag. The first word is the default.
func choose[T ~string](flags *flag.FlagSet, value *T, name, usage string, allowed ...T) {
	*value = allowed[0]
	c := choice[T]{value, allowed}
	flags.Var(c, name, usage+": "+c.words())
}

func (c choice[T]) words() string {
	words := make([]string, len(c.allowed))
	for i, word := range c.allowed {
		words[i] = string(word)
	}
	return strings.Join(words, ", ")
}

func (c choice[T]) String() string {
	if c.value == nil {
		return ""
	}
	return string(*c.value)
}

func (c choice[T]) Set(word string) error {
	if word == "md" {
		word = "markdown"
	}
	if !slices.Contains(c.allowed, T(word)) {
		return fmt.Errorf("choose one of %s", c.words())
	}
	*c.value = T(word)
	return nil
}

// dbFlag defines -db, whose default is that of -tpb.db.
func dbFlag(flags *flag.FlagSet, dir *string) {
	flags.StringVar(dir, "db", "", "the workspace `folder` (default $TPB_DB, else $TPB_WORKSPACE, else ~/.tpbench)")
	*dir = os.Getenv("TPB_DB")
}

// countersFlag defines -counters, whose default is that of -tpb.counters.
func countersFlag(flags *flag.FlagSet, mode *simulate.Mode) {
	choose(flags, mode, "counters", "the `source` of counts, where auto simulates or estimates the named events that "+
		"cannot be counted", simulate.Auto, simulate.Hardware, simulate.Simulated)
	if m, err := simulate.ParseMode(os.Getenv("TPB_COUNTERS")); err == nil {
		*mode = m
	}
}
