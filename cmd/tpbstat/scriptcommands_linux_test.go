package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/tpbench/tpbench/internal/testenv"
)

// A script is a running file of testdata/script. Its methods are the commands
// that the README there describes.
type script struct{ *testscript.TestScript }

func scriptCommands() map[string]func(*testscript.TestScript, bool, []string) {
	// command adapts a method that takes at least so many arguments.
	command := func(least int, method func(script, ...string)) func(*testscript.TestScript, bool, []string) {
		return func(ts *testscript.TestScript, negated bool, args []string) {
			if negated || len(args) < least {
				ts.Fatalf("this command takes no !, and at least %d arguments", least)
			}
			method(script{ts}, args...)
		}
	}
	return map[string]func(*testscript.TestScript, bool, []string){
		"bench":   command(3, script.bench),
		"capture": command(2, script.capture),
		"commit":  command(0, script.commit),
		"ends":    command(1, script.ends),
		"exits":   command(2, script.exits),
		"git":     command(1, script.git),
		"missing": command(1, script.missing),
		"module":  command(0, script.module),
		"put":     command(1, script.put),
		"replace": command(3, script.replace),
		"shows":   command(2, script.shows),
		"slow":    command(0, script.slow),
		"work":    command(2, script.work),
	}
}

func (s script) test() testing.TB { return s.Value(testKey{}).(testing.TB) }

func (s script) slow(...string) { testenv.Slow(s.test()) }

func (s script) missing(need ...string) { testenv.Missing(s.test(), strings.Join(need, " ")) }

func (s script) git(args ...string) { s.Check(s.Exec("git", args...)) }

func (s script) module(...string) {
	s.git("init", "--quiet", "--initial-branch=main")
	s.put("go.mod", "module example.com/m", "go 1.24")
	s.work("p", "1")
	s.bench("p", "Work", "Work(100)")
}

func (s script) commit(variables ...string) {
	s.git("add", "--all")
	s.git("commit", "--quiet", "--allow-empty", "--message=step")
	for _, name := range variables {
		s.git("rev-parse", "HEAD")
		hash := strings.TrimSpace(s.ReadFile("stdout"))
		s.Setenv(name, hash)
		s.Setenv(name+"_SHORT", hash[:10])
	}
}

func (s script) put(args ...string) {
	file := s.MkAbs(args[0])
	s.Check(os.MkdirAll(filepath.Dir(file), 0o755))
	s.Check(os.WriteFile(file, []byte(strings.Join(args[1:], "\n")+"\n"), 0o644))
}

func (s script) replace(args ...string) {
	file := args[0]
	old := args[1]
	replacement := args[2]
	content := s.ReadFile(file)
	if !strings.Contains(content, old) {
		s.Fatalf("%s lacks %q", file, old)
	}
	s.Check(os.WriteFile(s.MkAbs(file), []byte(strings.ReplaceAll(content, old, replacement)), 0o644))
}

func (s script) work(args ...string) {
	dir := args[0]
	factor := args[1]
	s.put(dir+"/work.go", "package "+path.Base(dir), "func Work(n int) int { return "+factor+" * n }")
}

// benchmarkSource is a benchmark as users write them. It allocates as often as
// an expression says, which costs time too, and is counted exactly on any machine.
const benchmarkSource = `package %[1]s

import ("testing"; %[5]s)

var sink%[2]s *[2]int

func Benchmark%[2]s(b *testing.B) {
	%[4]s
	b.ResetTimer()
	for i := 0; i < b.N; i++ {
		for range %[3]s {
			sink%[2]s = new([2]int)
		}
	}
}`

func (s script) bench(args ...string) {
	dir := args[0]
	name := args[1]
	count := args[2]
	var setUp, imports string
	if len(args) > 3 {
		setUp = args[3]
		for _, pkg := range args[4:] {
			imports += strconv.Quote(pkg) + "; "
		}
	}
	s.put(dir+"/"+name+"_test.go", fmt.Sprintf(benchmarkSource, path.Base(dir), name, count, setUp, imports))
}

func (s script) exits(args ...string) {
	want, err := strconv.Atoi(args[0])
	s.Check(err)
	words := slices.Clone(args[1:])
	if slices.Contains([]string{"ab", "pr", "bisect"}, words[0]) {
		// In less time a loaded machine runs so few iterations that the runtime's own allocations show.
		words = slices.Insert(words, 1, "-layouts=1", "-time=250ms", "-filter="+s.Getenv("FILTER"))
	}
	got := 0
	err = s.Exec("tpbstat", words...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		s.Check(err)
	}
	if got != want {
		s.Fatalf("the exit status is %d, and not %d", got, want)
	}
}

// find returns the first match of a pattern in content, and its groups.
func (s script) find(pattern, content, where string) []string {
	re, err := regexp.Compile("(?m)" + pattern)
	s.Check(err)
	match := re.FindStringSubmatch(content)
	if match == nil {
		s.Fatalf("no match for %#q in %s", pattern, where)
	}
	return match
}

var verdictLine = regexp.MustCompile(`^(FAIL: |No regression|No row|Nothing |Could not tell)`)

func (s script) ends(pattern ...string) {
	lines := strings.Split(strings.TrimSpace(s.ReadFile("stdout")), "\n")
	answer := slices.IndexFunc(lines, verdictLine.MatchString)
	if answer < 0 {
		answer = len(lines) - 1
	}
	s.find(pattern[0], lines[answer], "the verdict, or else the last line of stdout")
}

func (s script) shows(args ...string) {
	name := regexp.QuoteMeta(args[0])
	change := regexp.QuoteMeta(args[1])
	s.find(`^`+name+`(-\d+)? +allocs/op .*[ (]`+change, s.ReadFile("stdout"), "stdout")
}

func (s script) capture(args ...string) {
	match := s.find(args[1], s.ReadFile("stdout")+s.ReadFile("stderr"), "the output")
	s.Setenv(args[0], match[len(match)-1])
}
