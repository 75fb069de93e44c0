package profiler

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/google/pprof/profile"
)

// A Library keeps one file for each benchmark of this process. The zero Library
// is empty.
type Library struct {
	// last is the benchmark that was saved last, to which -count may add.
	last struct {
		name, path string
		profile    *profile.Profile
		ops        int64
	}
	taken map[string]bool // paths in lower case, as some file systems see them
	// binary is the copy of the program that the profiles name, once it has been made.
	binary string
}

// Save writes the profile of so many operations of a benchmark to a file in dir,
// and returns its path. Repeats of one benchmark add up.
func (l *Library) Save(dir, pkg, name string, p *profile.Profile, ops int64) (path string, err error) {
	owner := "benchmark " + pkg + "." + name
	if l.last.name == owner {
		if p, err = profile.Merge([]*profile.Profile{l.last.profile, p}); err != nil {
			return "", err
		}
		path = l.last.path
		ops += l.last.ops
	} else if path, err = l.choose(dir, name, owner); err != nil {
		return "", err
	}
	if err := l.keepBinary(p, path, pkg); err != nil {
		return "", err
	}
	l.last.name = owner
	l.last.path = path
	l.last.profile = p
	l.last.ops = ops
	p.Comments = []string{owner, fmt.Sprint(ops, " operations")}
	for _, s := range p.Sample {
		s.Value[2] = int64(1e6 * float64(s.Value[1]) / float64(ops))
	}
	var file bytes.Buffer
	if err := p.Write(&file); err != nil {
		return "", err
	}
	return path, os.WriteFile(path, file.Bytes(), 0o644)
}

// keepBinary makes a profile name a copy of its program, which lies beside the file.
func (l *Library) keepBinary(p *profile.Profile, path, pkg string) error {
	program := p.Mapping[0].File
	if program == "" || program == l.binary {
		return nil
	}
	if l.binary == "" {
		kept := filepath.Join(filepath.Dir(path), strings.TrimSuffix(FileName(pkg), ".pprof")+".test")
		if err := KeepBinary(program, kept); err != nil {
			return err
		}
		l.binary = kept
	}
	p.Mapping[0].File = l.binary
	return nil
}

// choose returns a path that is no other benchmark's, of this or another package.
func (l *Library) choose(dir, name, owner string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, FileName(name))
	if l.taken[strings.ToLower(path)] || belongsToAnother(path, owner) {
		sum := sha256.Sum256([]byte(owner))
		path = fmt.Sprintf("%s.%x.pprof", strings.TrimSuffix(path, ".pprof"), sum[:4])
	}
	if l.taken == nil {
		l.taken = map[string]bool{}
	}
	l.taken[strings.ToLower(path)] = true
	return path, os.MkdirAll(dir, 0o755)
}

func belongsToAnother(path, owner string) bool {
	data, err := os.ReadFile(path)
	if err != nil {
		return false
	}
	p, err := profile.ParseData(data)
	return err == nil && !slices.Contains(p.Comments, owner)
}

// FileName returns a name for a benchmark's profile that is safe on any system
// and in a shell.
func FileName(benchmark string) string {
	const longest = 180 // bytes
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-=.,", r) {
			return r
		}
		return '_'
	}, benchmark)
	return strings.ToValidUTF8(safe[:min(len(safe), longest)], "") + ".pprof"
}
