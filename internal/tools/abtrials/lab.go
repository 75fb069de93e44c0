package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
)

// A lab is a repository of benchmarks, whose working tree has the planted change.
type lab struct {
	dir string
}

func newLab() (*lab, error) {
	root, err := filepath.Abs("../..")
	if err != nil {
		return nil, err
	}
	l := &lab{}
	if l.dir, err = os.MkdirTemp("", "abtrials-"); err != nil {
		return nil, err
	}
	const module = "github.com/tpbench/tpbench"
	if err := os.CopyFS(l.dir, os.DirFS(filepath.Join(root, "internal/drive/ab/testdata/planted"))); err != nil {
		return nil, fmt.Errorf("run this with go run -C internal/tools: %w", err)
	}
	for _, args := range [][]string{
		{"go", "build", "-C", root, "-o", filepath.Join(l.dir, "tpbstat"), "./cmd/tpbstat"},
		{"go", "mod", "init", "planted"},
		{"go", "mod", "edit", "-replace", module + "=" + root},
		{"go", "mod", "tidy"},
		{"git", "init"},
		{"git", "add", "go.*", "*.go"},
		{"git", "-c", "user.name=abtrials", "-c", "user.email=abtrials@example.com", "commit", "-m", "base"},
		{"go", "test", "-c", "-o", "old.test"},
	} {
		if _, err := l.run(args...); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *lab) run(args ...string) ([]byte, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = l.dir
	cmd.Env = append(os.Environ(), "TPB_DB=off")
	out, err := cmd.Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, failed.Stderr)
	}
	return out, err
}

// plant makes the working tree do so many percent more work. As a real change
// would, that also adds code, which moves other code.
func (l *lab) plant(percent float64) error {
	if _, err := l.run("git", "checkout", "work_test.go"); err != nil {
		return err
	}
	if percent > 0 {
		source := fmt.Sprintf("package planted\n\nimport \"math/big\"\n\n"+
			"var work = int(new(big.Int).Sqrt(big.NewInt(%d*%[1]d)).Int64())\n", 1000+int(10*percent))
		if err := os.WriteFile(filepath.Join(l.dir, "work_test.go"), []byte(source), 0o644); err != nil {
			return err
		}
	}
	_, err := l.run("go", "test", "-c", "-o", "new.test")
	return err
}

// ab returns the answers of tpbstat. A change in any metric counts as a change,
// but only the time as the slowdown.
func (l *lab) ab(e experiment) (map[string]answer, error) {
	out, runErr := l.run("./tpbstat", "ab", "-format=json", "-bench="+strings.Join(e.benchmarks, "|"), "-max="+e.limit)
	var report struct {
		Rows []struct {
			Name, Unit       string
			Verdict          compare.Verdict
			Ratio, Low, High float64
		}
	}
	if err := json.Unmarshal(out, &report); err != nil || len(report.Rows) == 0 {
		return nil, errors.Join(runErr, err)
	}
	answers := map[string]answer{}
	for _, row := range report.Rows {
		name := compare.WithoutProcs(row.Name)
		a := answers[name]
		a.changed = a.changed || row.Verdict == compare.Worse || row.Verdict == compare.Better
		if row.Unit == "sec/op" {
			a.slower = row.Verdict == compare.Worse
			a.ratio = row.Ratio
			a.low = row.Low
			a.high = row.High
		}
		answers[name] = a
	}
	return answers, nil
}

// benchstat returns the answer of the usual way, about the time alone.
func (l *lab) benchstat(name string) (answer, error) {
	for _, side := range []string{"old", "new"} {
		out, err := l.run("./"+side+".test", "-test.bench="+name,
			"-test.count=10", "-test.benchtime="+(budget/20).String())
		if err == nil {
			err = os.WriteFile(filepath.Join(l.dir, side+".txt"), out, 0o644)
		}
		if err != nil {
			return answer{}, err
		}
	}
	out, err := l.run("benchstat", "-filter=.unit:ns/op", "old.txt", "new.txt")
	delta := regexp.MustCompile(`([-+~])[0-9.%]* \(p=`).FindSubmatch(out)
	if delta == nil {
		return answer{}, errors.Join(err, fmt.Errorf("benchstat compared nothing:\n%s", out))
	}
	return answer{changed: delta[1][0] != '~', slower: delta[1][0] == '+'}, nil
}
