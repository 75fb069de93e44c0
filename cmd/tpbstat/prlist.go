package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// A listedBenchmark is one of the JSON of pr -list.
type listedBenchmark struct {
	Package string `json:"pkg"`
	Name    string `json:"name"`
	Why     string `json:"why"`
}

// list prints what would be measured, and why.
func (f *abFlags) list(ctx context.Context, c console) error {
	var l ab.Listing
	if err := f.measuring(ctx, c, func(ctx context.Context) (err error) {
		l, err = ab.List(ctx, f.options())
		return err
	}); err != nil {
		return err
	}
	write := writeListing
	if f.limits.output.Format == render.JSON {
		write = writeListingJSON
	}
	if err := write(c.stdout, l); err != nil {
		return err
	}
	if errs := l.Diagnostics.Texts(result.Error); errs != nil {
		return errors.New(strings.Join(errs, "\n"))
	}
	return nil
}

func writeListing(w io.Writer, l ab.Listing) error {
	var lines []string
	for i, b := range l.Benchmarks {
		if i == 0 || b.Package != l.Benchmarks[i-1].Package {
			lines = append(lines, "pkg: "+b.Package)
		}
		lines = append(lines, b.Name+" "+b.Why)
	}
	lines = append(lines, strings.TrimSpace(text.Count(len(l.Benchmarks), "benchmark")+" would be measured. "+l.Census.String()))
	for _, u := range l.Uncovered {
		lines = append(lines, fmt.Sprintf("No benchmark executes %s:%d in %s.", u.File, u.Line, u.Function))
	}
	for _, line := range append(lines, l.Diagnostics.Texts(result.Warning)...) {
		if _, err := fmt.Fprintln(w, text.Plain(line)); err != nil {
			return err
		}
	}
	return nil
}

func writeListingJSON(w io.Writer, l ab.Listing) error {
	var out struct {
		Benchmarks []listedBenchmark `json:"benchmarks"`
	}
	out.Benchmarks = []listedBenchmark{}
	for _, b := range l.Benchmarks {
		out.Benchmarks = append(out.Benchmarks, listedBenchmark(b))
	}
	return json.NewEncoder(w).Encode(out)
}
