package testbin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// IsMPI reports whether a launcher starts several ranks of a program.
func IsMPI(launcher []string) bool {
	return slices.ContainsFunc(launcher, func(word string) bool {
		name, _, _ := strings.Cut(filepath.Base(word), ".") // as in mpirun.openmpi
		return slices.Contains([]string{"mpirun", "mpiexec", "orterun", "prterun", "srun"}, name)
	})
}

// RunRanks is like Run, but under an MPI launcher it returns a result for each
// rank. Ranks on other hosts must share the temporary folder.
func (b Binary) RunRanks(ctx context.Context, name, benchtime string, opts Options) ([]*result.Result, error) {
	if !IsMPI(opts.Launcher) {
		r, err := b.Run(ctx, name, benchtime, opts)
		if err != nil {
			return nil, err
		}
		return []*result.Result{r}, nil
	}
	dir, err := os.MkdirTemp("", "tpbstat-ranks")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // at worst it is left to the system

	// A launcher mixes what its ranks print, so each prints to a file.
	rank := "0"
	for _, names := range slices.Backward(origin.RankVariables[:]) {
		rank = "${" + names[0] + ":-" + rank + "}"
	}
	opts.Launcher = append(slices.Clip(opts.Launcher), "sh", "-c", `exec "$@" >"$0/`+rank+`" 2>&1`, dir)
	launcher := &transcript{}
	launchErr := b.watch(ctx, opts, launcher, append(text.OnlyBenchmark(name), "-test.benchtime="+benchtime)...)

	var results []*result.Result
	for i := 0; ; i++ {
		f, err := os.Open(filepath.Join(dir, strconv.Itoa(i)))
		if err != nil {
			break
		}
		t := &transcript{remark: opts.Remark, unit: opts.Unit}
		_, err = io.Copy(t, f)
		if err = errors.Join(err, f.Close()); err != nil {
			return nil, err
		}
		r, err := t.conclude(ctx, name, nil)
		if err != nil {
			_, err = t.conclude(ctx, name, launchErr)
			return nil, fmt.Errorf("on rank %d %w", i, err)
		}
		results = append(results, r)
	}
	if launchErr != nil || results == nil {
		_, err := launcher.conclude(ctx, name, launchErr)
		return nil, err
	}
	return results, nil
}
