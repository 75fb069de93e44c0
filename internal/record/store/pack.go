package store

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha1"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/rafdb"
)

// A pack is a whole run in a few bytes: its values and descriptions, without samples or
// outputs. It is two lines of JSON, a packHead and a list of packedResults, compressed
// with gzip. That is a stored format: add fields, and never change one.
const (
	packSuffix  = ".json.gz"
	packsFolder = "rafdb/packs"
	largestPack = 256 << 20 // unpacked
)

type packHead struct {
	runNote
	ID    string    `json:"id"`
	Host  text      `json:"host"`
	Start time.Time `json:"start"`
	Tasks int       `json:"tasks"`
}

// packedResults are consecutive results that differ only in their numbers.
type packedResults struct {
	description
	Counts    []int64 `json:"counts"`
	Processes []int   `json:"processes"`
	// Values has a text for each metric, with a number for each result.
	Values []string `json:"values"`
}

// A pack is one such file that lies in the workspace.
type pack struct {
	packHead
	path string
}

// Pack returns a run as a pack. It refuses one that is not whole.
func (r *Reader) Pack(run Run) ([]byte, error) {
	if run.pack != nil {
		return os.ReadFile(run.pack.path)
	}
	results, problems := r.Results(run)
	if len(problems) > 0 {
		return nil, problems[0]
	}
	var all []packedResults
	for _, res := range results {
		if res.Detail.Status != result.OK {
			return nil, fmt.Errorf("%s %v", res.Name, res.Detail.Status)
		}
		d := describe(res, res.Detail)
		d.Iters, d.Start, d.Host = 0, time.Time{}, text(res.Detail.Run.Host)
		for i := range d.Metrics {
			d.Metrics[i].Taken = 0
		}
		if len(all) == 0 || !reflect.DeepEqual(all[len(all)-1].description, d) {
			all = append(all, packedResults{description: d, Values: make([]string, len(res.Metrics))})
		}
		p := &all[len(all)-1]
		p.Counts, p.Processes = append(p.Counts, res.Iters), append(p.Processes, res.Process)
		for i, m := range res.Metrics {
			p.Values[i] += strconv.FormatFloat(m.Value, 'g', -1, 64) + " "
		}
	}
	var data bytes.Buffer
	z, _ := gzip.NewWriterLevel(&data, gzip.BestCompression) // that is a level
	lines := json.NewEncoder(z)
	err := cmp.Or(lines.Encode(packHead{noteOf(run.Run), run.ID, text(run.Host), run.Start.UTC(), len(results)}), lines.Encode(all), z.Close())
	return data.Bytes(), err
}

// readPack reads the head of a pack, and its results if there is a place for them.
func readPack(from io.Reader, all *[]packedResults) (head packHead, err error) {
	z, err := gzip.NewReader(from)
	if err != nil {
		return head, err
	}
	lines := bufio.NewReader(io.LimitReader(z, largestPack))
	first, err := lines.ReadString('\n')
	if err = cmp.Or(err, unmarshal(first, &head, &head.Version)); err != nil {
		return head, err
	}
	if _, err = rafdb.ParseID(head.ID); err != nil || all == nil {
		return head, err
	}
	rest, err := io.ReadAll(lines)
	return head, cmp.Or(err, json.Unmarshal(rest, all))
}

func (p *pack) read(all *[]packedResults) error {
	f, err := os.Open(p.path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // it is only read
	if p.packHead, err = readPack(f, all); err != nil {
		return fmt.Errorf("%s is damaged (%w); delete it, and run `tpbstat db pull` again", p.path, err)
	}
	return nil
}

func (p *pack) results() (results []*result.Result, problems []error) {
	var all []packedResults
	err := p.read(&all)
	if err == nil {
		results, err = unpack(p.packHead, all)
	}
	if err != nil {
		return nil, []error{fmt.Errorf("%w, so %w", err, ErrIncomplete)}
	}
	return results, nil
}

func unpack(head packHead, all []packedResults) (results []*result.Result, err error) {
	errShape := errors.New("its numbers do not fit its descriptions")
	for _, p := range all {
		p.runNote = head.runNote
		values := convert(p.Values, strings.Fields)
		if len(p.Processes) != len(p.Counts) || len(values) != len(p.Metrics) || slices.ContainsFunc(values, func(v []string) bool { return len(v) != len(p.Counts) }) {
			return nil, errShape
		}
		for n := range p.Counts {
			r := p.result()
			r.Iters, r.Process, r.Detail.Start, r.Detail.Run.Start = p.Counts[n], p.Processes[n], head.Start, head.Start
			r.Detail.ID = fmt.Sprintf("%x", sha1.Sum(fmt.Append(nil, head.ID, len(results))))
			for i := range r.Metrics {
				if r.Metrics[i].Value, err = strconv.ParseFloat(values[i][n], 64); err != nil {
					return nil, errShape
				}
			}
			results = append(results, r)
		}
	}
	return results, nil
}
