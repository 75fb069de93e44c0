package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A lab has a repository for each package, whose branch main is the base.
type lab struct {
	options
	dir, goroot, goVersion string
}

func newLab(o options) (*lab, error) {
	// Go's build cache holds only for the same paths, so every run has this one.
	l := &lab{options: o, dir: filepath.Join(os.TempDir(), fmt.Sprint("tpbench-slowdowns-", os.Getuid()))}
	env, err := command(".", "go", "env", "GOROOT", "GOVERSION")
	if err != nil {
		return nil, err
	}
	l.goroot, l.goVersion, _ = strings.Cut(strings.TrimSpace(string(env)), "\n")
	if err := os.Mkdir(l.dir, 0o700); errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s is there already; if no other run is using it, remove it", l.dir)
	} else if err != nil {
		return nil, err
	}
	switch {
	case o.tpbstat != "":
		l.tpbstat, err = filepath.Abs(o.tpbstat)
	case !o.withoutPR:
		l.tpbstat = filepath.Join(l.dir, "tpbstat.exe")
		_, err = command("../..", "go", "build", "-o", l.tpbstat, "./cmd/tpbstat")
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(l.dir))
	}
	return l, nil
}

// command runs a program in dir, and returns its standard output.
func command(dir string, args ...string) ([]byte, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "TPB_DB=off", "GOWORK=off", "GIT_CONFIG_GLOBAL="+os.DevNull)
	out, err := cmd.Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(args, " "), err, out, failed.Stderr)
	}
	return out, err
}

func commands(dir string, all ...[]string) error {
	for _, args := range all {
		if _, err := command(dir, args...); err != nil {
			return err
		}
	}
	return nil
}

func git(args ...string) []string {
	return append([]string{"git", "-c", "user.name=slowdowns", "-c", "user.email=slowdowns@example.com"}, args...)
}

// repository returns the folder of a package, with the base's files on a new branch.
func (l *lab) repository(pkg string) (string, error) {
	dir := filepath.Join(l.dir, strings.ReplaceAll(pkg, "/", "-"))
	err := os.Mkdir(dir, 0o755)
	switch {
	case err == nil:
		err = l.commitBase(pkg, dir)
	case errors.Is(err, fs.ErrExist):
		err = nil
	}
	if err != nil {
		return "", err
	}
	return dir, commands(dir, git("checkout", "-B", "change", "main"))
}

func (l *lab) commitBase(pkg, dir string) error {
	if err := copyPackage(pkg, filepath.Join(l.goroot, "src", pkg), dir); err != nil {
		return err
	}
	return commands(dir, []string{"go", "mod", "init", modulePath(pkg)},
		git("init", "--initial-branch=main"), git("add", "--all"), git("commit", "--message=base"))
}

// try commits one plant, and has go test and pr judge it.
func (l *lab) try(p plant, kept references) (outcome, error) {
	dir, err := l.repository(p.pkg)
	if err != nil {
		return outcome{}, err
	}
	ref := kept.byPlant[p.name()]
	known := ref.GoVersion == l.goVersion && len(ref.Pairs) >= l.pairs
	if !known {
		ref = reference{GoVersion: l.goVersion}
		if ref.Dose, err = calibrate(p, dir); err != nil {
			return outcome{}, err
		}
	}
	if err := p.plantIn(dir, ref.Dose); err != nil {
		return outcome{}, err
	}
	if err := commands(dir, git("add", "--all"), git("commit", "--message=change")); err != nil {
		return outcome{}, err
	}
	if !known {
		if ref.Pairs, err = alternate(p, dir, l.pairs); err != nil {
			return outcome{}, err
		}
		if err := kept.add(p, ref); err != nil {
			return outcome{}, err
		}
	}
	out := outcome{plant: p, goTest: ref.change()}
	if !l.withoutPR {
		out.pr, err = l.askPR(p, dir)
	}
	return out, err
}
