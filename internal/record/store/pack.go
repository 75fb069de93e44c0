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
	// Comparison is set in the last side of one.
	Comparison *comparisonNote `json:"comparison,omitempty"`
}

// packedResults are consecutive results that differ only in their numbers.
type packedResults struct {
	description
	Counts    []int64 `json:"counts"`
	Processes []int   `json:"processes"`
	// Values has a text for each metric, with a number for each result.
	Values []string `json:"values"`
	// Samples has a list for each result and metric. Only a shard has them.
	Samples [][][]float32 `json:"samples,omitempty"`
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
	for _, res := range results {
		if res.Detail.Status != result.OK {
			return nil, fmt.Errorf("%s %v", res.Name, res.Detail.Status)
		}
	}
	head := packHead{
		runNote: noteOf(run.Run),
		ID:      run.ID,
		Host:    text(run.Host),
		Start:   run.Start.UTC(),
		Tasks:   len(results),
	}
	var err error
	if head.Comparison, err = r.comparisonIn(run); err != nil {
		return nil, err
	}
	var data bytes.Buffer
	z, _ := gzip.NewWriterLevel(&data, gzip.BestCompression) // that is a level
	lines := json.NewEncoder(z)
	err = errors.Join(lines.Encode(head), lines.Encode(packResults(results, 0)), z.Close())
	return data.Bytes(), err
}

// packResults keeps up to so many samples of each metric.
func packResults(results []*result.Result, samples int) (all []packedResults) {
	for _, res := range results {
		detail := cmp.Or(res.Detail, new(result.Detail))
		d := describe(res, detail)
		d.Iters = 0
		d.Start = time.Time{}
		d.Host = text(detail.Run.Host)
		for i := range d.Metrics {
			d.Metrics[i].Taken = 0
		}
		if len(all) == 0 || !reflect.DeepEqual(all[len(all)-1].description, d) {
			all = append(all, packedResults{description: d, Values: make([]string, len(res.Metrics))})
		}
		p := &all[len(all)-1]
		p.Counts = append(p.Counts, res.Iters)
		p.Processes = append(p.Processes, res.Process)
		for i, m := range res.Metrics {
			p.Values[i] += strconv.FormatFloat(m.Value, 'g', -1, 64) + " "
		}
		if samples > 0 {
			p.Samples = append(p.Samples, convert(res.Metrics, func(m result.Metric) []float32 {
				return convert(thin(m.Samples, samples), func(x float64) float32 { return float32(x) })
			}))
		}
	}
	return all
}

// readPack reads the head of a pack, and its results if there is a place for them.
func readPack(from io.Reader, all *[]packedResults) (head packHead, err error) {
	z, err := gzip.NewReader(from)
	if err != nil {
		return head, err
	}
	lines := bufio.NewReader(io.LimitReader(z, largestPack))
	first, err := lines.ReadString('\n')
	if err != nil {
		return head, err
	}
	if err := unmarshal(first, &head, &head.Version); err != nil {
		return head, err
	}
	if _, err = rafdb.ParseID(head.ID); err != nil || all == nil {
		return head, err
	}
	rest, err := io.ReadAll(lines)
	if err != nil {
		return head, err
	}
	return head, json.Unmarshal(rest, all)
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
		if len(p.Processes) != len(p.Counts) || len(values) != len(p.Metrics) ||
			slices.ContainsFunc(values, func(v []string) bool { return len(v) != len(p.Counts) }) {
			return nil, errShape
		}
		for n := range p.Counts {
			r := p.result()
			r.Iters = p.Counts[n]
			r.Process = p.Processes[n]
			r.Detail.Start = head.Start
			r.Detail.Run.Start = head.Start
			r.Detail.ID = fmt.Sprintf("%x", sha1.Sum(fmt.Append(nil, head.ID, len(results))))
			for i := range r.Metrics {
				if r.Metrics[i].Value, err = strconv.ParseFloat(values[i][n], 64); err != nil {
					return nil, errShape
				}
				if n < len(p.Samples) && i < len(p.Samples[n]) {
					r.Metrics[i].Samples = convert(p.Samples[n][i], func(x float32) float64 { return float64(x) })
				}
			}
			results = append(results, r)
		}
	}
	return results, nil
}
