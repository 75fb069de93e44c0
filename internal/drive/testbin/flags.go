package testbin

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Benchtime is the value of -benchtime: a time or a number of operations.
type Benchtime struct {
	Time time.Duration
	Ops  int64
}

// ParseBenchtime reads a Benchtime as go test does.
func ParseBenchtime(s string) (b Benchtime, err error) {
	if count, ok := strings.CutSuffix(s, "x"); ok {
		b.Ops, err = strconv.ParseInt(count, 10, 0)
	} else {
		b.Time, err = time.ParseDuration(s)
	}
	if err != nil || b.Ops <= 0 && b.Time <= 0 {
		return Benchtime{}, errors.New("-benchtime takes a time such as 200ms, or a number of operations such as 100x")
	}
	return b, nil
}

func (b Benchtime) String() string {
	if b.Ops > 0 {
		return fmt.Sprintf("%dx", b.Ops)
	}
	return b.Time.String()
}

// Flags are the user's flags for test binaries, as those spell them.
type Flags []string

var (
	// goTestFlags are those that go test passes on with a prefix.
	goTestFlags = strings.Fields(`artifacts benchmem blockprofile blockprofilerate failfast fullpath memprofile
		memprofilerate mutexprofile mutexprofilefraction outputdir parallel shuffle short trace`)
	// takenFlags are those that tpbstat sets, with what to give in their place.
	takenFlags = map[string]string{
		"bench": "-bench", "benchtime": "-benchtime", "skip": "-skip", "cpu": "-cpu", "timeout": "-timeout",
		"tags": "-tags", "gcflags": "-gcflags", "ldflags": "-ldflags",
		"count": "", "run": "", "v": "", "list": "", "json": "", "fuzz": "", "cpuprofile": "",
	}
)

// flagName returns the name in a word such as --name=value, or "".
func flagName(word string) string {
	name, _, _ := strings.Cut(word, "=")
	if bare := strings.TrimLeft(name, "-"); bare != name {
		return bare
	}
	return ""
}

// ParseFlags reads flags as go test does. Those after -args stay as they are.
func ParseFlags(words []string) (Flags, error) {
	var flags Flags
	for i, word := range words {
		name := flagName(word)
		own, taken := takenFlags[strings.TrimPrefix(name, "test.")]
		switch {
		case name == "args":
			return append(flags, words[i+1:]...), nil
		case taken && own != "":
			return nil, fmt.Errorf("give %s before the --, so that tpbstat knows of it", own)
		case taken:
			return nil, fmt.Errorf("-%s cannot be passed on, because tpbstat decides how benchmarks run; "+
				"if the flag is your package's own, put -args before it", name)
		case slices.Contains(goTestFlags, name):
			word = "-test." + strings.TrimLeft(word, "-")
		}
		flags = append(flags, word)
	}
	return flags, nil
}

// usageLine matches a flag in the help of package flag, with its type if it takes
// a value.
var usageLine = regexp.MustCompile(`(?m)^  -(\S+)( \S)?`)

// Accepts returns the flags without those that b does not define, and the names of
// the latter. So one command line serves packages with different flags.
func (b Binary) Accepts(ctx context.Context, flags Flags, opts Options) (args, lacking []string) {
	if !slices.ContainsFunc(flags, func(word string) bool { return !strings.HasPrefix(word, "-test.") }) {
		return flags, nil
	}
	var t transcript
	b.Args = nil
	_ = b.watch(ctx, opts, &t, "-h") // whatever its status, a help has what is needed
	takesValue := map[string]bool{}
	for _, m := range usageLine.FindAllSubmatch(t.output.Bytes(), -1) {
		takesValue[string(m[1])] = m[2] != nil
	}
	if !takesValue["test.bench"] {
		return flags, nil // it has a help of its own
	}
	for i := 0; i < len(flags); i++ {
		name, start := flagName(flags[i]), i
		if name == "" {
			return append(args, flags[i:]...), lacking
		}
		valued, defined := takesValue[name]
		if i+1 < len(flags) && !strings.Contains(flags[i], "=") && (valued || !defined && flagName(flags[i+1]) == "") {
			i++
		}
		if defined {
			args = append(args, flags[start:i+1]...)
		} else {
			lacking = append(lacking, "-"+name)
		}
	}
	return args, lacking
}

// EachCPU returns the values of Options.CPU for the user's list, which may be empty.
func EachCPU(list []int) []int {
	if len(list) == 0 {
		return []int{0}
	}
	return list
}
