package store

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/tpbench/tpbench/internal/result"
)

// A shard's file is a line with its format's number, and then a shardFile as
// JSON, compressed together with gzip. Add fields, and never change one.
const (
	shardHeading = "tpbench shard %d\n"
	shardFormat  = 2
	// largestShard bounds the unpacked bytes. It holds some thousand benchmarks
	// with their samples.
	largestShard = 256 << 20
	// shardSamples is how many samples of a launch are kept. Twenty launches of so
	// many fill the report's histograms.
	shardSamples = 200
)

type shardFile struct {
	Comparison *comparisonNote `json:"comparison"`
	Sides      []shardSide     `json:"sides"`
}

type shardSide struct {
	Run     runNote         `json:"run"`
	Start   time.Time       `json:"start"`
	Results []packedResults `json:"results"`
}

// WriteShard writes a comparison to a file.
func WriteShard(path string, c *result.Comparison) error {
	file := shardFile{Comparison: comparisonNoteOf(c)}
	for side, contender := range c.Contenders {
		results := packResults(c.Results(result.Side(side)), shardSamples)
		file.Sides = append(file.Sides, shardSide{noteOf(contender.Run), contender.Run.Start.UTC(), results})
	}
	var data bytes.Buffer
	z := gzip.NewWriter(&data)
	fmt.Fprintf(z, shardHeading, shardFormat)
	if err := errors.Join(json.NewEncoder(z).Encode(file), z.Close()); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, data.Bytes(), 0o644)
}

// ReadShard reads a file that WriteShard of this or an earlier release has written.
func ReadShard(path string) (*result.Comparison, error) {
	data, err := readUpTo(path, largestShard)
	if err != nil {
		return nil, err
	}
	format, body := openShard(data)
	var c *result.Comparison
	switch format {
	case 0:
		return nil, fmt.Errorf("%s is no file that `tpbstat pr -shard` can have written", path)
	case 1:
		c, err = readFirstShard(data)
	case shardFormat:
		c, err = readShard(body)
	default:
		return nil, fmt.Errorf("%s has format %d, and this program reads up to %d; install a newer tpbstat",
			path, format, shardFormat)
	}
	if err == nil && c.Shard.Check() != nil {
		err = errors.New("it does not say which shard it is")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); run that shard again", path, err)
	}
	return c, nil
}

func readUpTo(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is over %d MiB, which no shard's file is", path, limit>>20)
	}
	return data, err
}

// openShard returns the format of a file, or 0 if it is no shard's, and what follows the heading.
func openShard(data []byte) (format int, body io.Reader) {
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return 0, nil
	}
	heading := make([]byte, len(fmt.Sprintf(shardHeading, shardFormat)))
	_, _ = io.ReadFull(z, heading) // a short one has no number
	_, _ = fmt.Sscanf(string(heading), shardHeading, &format)
	return format, z
}

func readShard(body io.Reader) (*result.Comparison, error) {
	var file shardFile
	rest := &io.LimitedReader{R: body, N: largestShard}
	err := json.NewDecoder(rest).Decode(&file)
	if err == nil {
		_, err = io.Copy(io.Discard, rest) // which checks the sum
	}
	switch {
	case rest.N == 0:
		return nil, fmt.Errorf("it unpacks to over %d MiB", largestShard>>20)
	case err != nil:
		return nil, err
	case file.Comparison == nil || len(file.Sides) != 2:
		return nil, errors.New("it is no comparison of two sides")
	}
	runs := make([]result.Run, len(file.Sides))
	results := make([][]*result.Result, len(file.Sides))
	for i, side := range file.Sides {
		side.Run.apply(&runs[i])
		runs[i].Start = side.Start
		if results[i], err = unpack(packHead{runNote: side.Run, Start: side.Start}, side.Results); err != nil {
			return nil, err
		}
	}
	return file.Comparison.comparison(runs, results)
}
